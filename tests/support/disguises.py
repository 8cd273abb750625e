"""The same runs as different programs might print them: other headings, other layouts, stray numbers."""

import string

JUNK = ["Rezultatai", "Wyniki obliczeń", "Ergebnisse", "Çıktı", "결과", "Sonuçlar tablosu"]


def table_of(problem, method):
    """The names of the columns, and the reference run's rows as numbers."""
    steps = method.run(problem).steps
    names = [
        name
        for name in method.header(problem.dimension)
        if name in ("k", "c", "a", "b", "f") or name[0] == "x"
    ]
    cells = [
        {**step.cells, **{f"x{i + 1}": x for i, x in enumerate(step.x or ())}, "f": step.f} for step in steps
    ]
    return names, [[float(row[name]) for name in names] for row in cells]


def answer_of(problem, method):
    outcome = method.run(problem).outcome
    return [float(x) for x in outcome.x], float(outcome.f)


def word(rng):
    return "".join(rng.choices(string.ascii_lowercase[6:22], k=rng.randint(4, 7)))


def decoys(rng):
    lines = [
        f"{word(rng)} {word(rng)} {rng.randint(2, 40)}.{rng.randint(1, 12):02d}.2026",
        f"{word(rng)}: {rng.uniform(0, 3):.4f} s",
        f"{word(rng)} = {rng.randint(50, 900)}",
        f"{word(rng)} ({rng.uniform(-9, 9):.3f}, {rng.uniform(-9, 9):.3f})",
        " ".join(f"{rng.uniform(-50, 50):.2f}" for _ in range(rng.randint(1, 6))),
    ]
    return rng.sample(lines, rng.randint(0, 3))


def _table(names, rows, rng):
    mark = rng.choice(["  ", "\t", " | ", "; "])
    header = [mark.join(word(rng) for _ in names)] * (rng.random() < 0.6)
    lines = header + [mark.join(row) for row in rows]
    if len(rows) > 5 and rng.random() < 0.4:  # a page ends
        at = rng.randint(3, len(rows) - 2)
        lines[at:at] = ["", f"{word(rng)} {rng.randint(2, 9)}", *header]
    return lines


def _log(names, rows, rng):
    labels, mark = [word(rng) for _ in names], rng.choice([" = ", ": "])
    joint = rng.choice(["  ", "; ", "\n"])
    return [
        joint.join(f"{label}{mark}{cell}" for label, cell in zip(labels, row, strict=True)) for row in rows
    ]


def _bare_cycle(names, rows, rng):
    opening = [word(rng)] * (rng.random() < 0.5)
    return [line for row in rows for line in (*opening, *row)]


def _on_its_side(names, rows, rng):
    return ["\t".join([word(rng), *column]) for column in zip(*rows, strict=True)]


LAYOUTS = {"table": _table, "log": _log, "bare cycle": _bare_cycle, "on its side": _on_its_side}


def disguised(problem, method, layout, rng, *, table=None, answer=None):
    names, rows = table or table_of(problem, method)
    form, comma = rng.choice(["{:.6f}", "{:.8g}", "{:.7e}"]), rng.random() < 0.3

    def typed(name, value):
        text = f"{value:.10g}" if name in ("k", "c") else form.format(value)
        return text.replace(".", ",") if comma else text

    order = [j for j, name in enumerate(names) if name != "k" or rng.random() < 0.8]
    if rng.random() < 0.5:
        rng.shuffle(order)
    cells = [[typed(names[j], row[j]) for j in order] for row in rows]
    x, f = answer or answer_of(problem, method)
    point = "; ".join(typed("x", value) for value in x)
    stated = f"{word(rng)} {word(rng)}: ({point})  {word(rng)}: {typed('f', f)}"
    title = rng.choice([method.name, rng.choice(JUNK)])
    lines = [
        *decoys(rng),
        title,
        *LAYOUTS[layout]([names[j] for j in order], cells, rng),
        stated,
        *decoys(rng),
    ]
    return "\n".join(lines) + "\n"
