"""Students' programs for the iterative methods, written apart from `grader.methods`.

Each takes a problem and its own habits or slips, and returns a `Work`, which prints itself in the plain form.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import linprog, minimize, minimize_scalar

import grader
from grader.comparison.assessment import assess
from grader.methods.labs import parse_lab
from grader.reading import read_work


@dataclass
class Work:
    problem: object
    method: str
    rows: list  # of dicts; the first is the start. `x` is a point, and brings its f
    x: object

    def text(self, digits=6, first=0, start_row=True, without=()):
        def cell(value):
            if np.ndim(value) == 2:
                return " ".join(map(cell, value))
            if np.ndim(value) == 1:
                return "(" + "; ".join(map(cell, value)) + ")"
            return value if isinstance(value, str) else f"{value:.{digits}f}"

        table = []
        for k, row in enumerate(self.rows if start_row else self.rows[1:], first):
            cells = {"k": str(k), **{name: row[name] for name in row if name not in ("x", "f", *without)}}
            if "x" in row:
                x = np.atleast_1d(row["x"]).astype(float)
                cells |= {f"x{i + 1}": value for i, value in enumerate(x)}
                cells["f"] = row.get("f", self.problem.value(x))
            table += [" | ".join(cells)] * (not table) + [" | ".join(map(cell, cells.values()))]
        x = np.atleast_1d(self.x).astype(float)
        answer = [f"x = {'; '.join(map(cell, x))}", f"f = {cell(self.problem.value(x))}"]
        return "\n".join(
            [f"method: {self.method}", *table, *answer, f"iterations = {len(self.rows) - 1}", ""]
        )

    def with_cell(self, row, column, value):
        return replace(self, rows=[{**r, column: value} if i == row else r for i, r in enumerate(self.rows)])

    def cut_short(self, iterations):
        last = self.rows[iterations]
        x = last["x"] if "x" in last else (last["a"] + last["b"]) / 2
        return replace(self, rows=self.rows[: iterations + 1], x=x)


def assessed(lab, problem, method, text):
    """One method's assessment, through the real reader."""
    return assess(lab, problem, read_work([("work.txt", text.encode())], lab, problem.id)).methods[method]


def lab_for(method):
    """The bundled lab of this method; the constrained one is made to ask for it."""
    if method in ("linearization", "flexible-tolerance"):
        text = (Path(__file__).parents[2] / "variants" / "constrained.toml").read_text(encoding="utf-8")
        return parse_lab(text.replace('["penalty", "lagrangian"]', f'["{method}"]'), "lab.toml")
    return grader.load_lab(
        "unconstrained" if method in ("steepest-descent", "nelder-mead") else "line-search"
    )


def minimand(problem, sign=1):
    return lambda x: sign * problem.sign * problem.value(np.atleast_1d(x).astype(float))


def dichotomy(problem, offset=0.25, at_probe=True, stop=1, sign=1, slip_at=None, show_probes=False):
    f, (a, b), eps = minimand(problem, sign), map(float, problem.bounds[0]), problem.accuracy
    rows = []
    while True:
        u, v = (a + b) / 2 - offset * eps, (a + b) / 2 + offset * eps
        rows.append({"a": a, "b": b} | ({"x1": u, "x2": v, "f1": f(u), "f2": f(v)} if show_probes else {}))
        if b - a < stop * eps or len(rows) > 40:
            return Work(problem, "dichotomy", rows, (a + b) / 2)
        if (f(u) < f(v)) != (len(rows) == slip_at):
            b = v if at_probe else (a + b) / 2
        else:
            a = u if at_probe else (a + b) / 2


def golden_section(problem, ratio=(5**0.5 - 1) / 2, reuse=True, stop=1, sign=1, slip_at=None):
    f, (a, b) = minimand(problem, sign), map(float, problem.bounds[0])
    u, v, rows = b - ratio * (b - a), a + ratio * (b - a), [{"a": a, "b": b}]
    while b - a >= stop * problem.accuracy:
        if (f(u) < f(v)) != (len(rows) == slip_at):
            b, v = v, u
            u = b - ratio * (b - a)
        else:
            a, u = u, v
            v = a + ratio * (b - a)
        u, v = sorted((u, v)) if reuse else (b - ratio * (b - a), a + ratio * (b - a))
        rows.append({"a": a, "b": b})
    return Work(problem, "golden-section", rows, (a + b) / 2)


def _vertex(f, points):
    centre = np.mean(points)
    a, b, _ = np.polyfit(np.array(points) - centre, [f(x) for x in points], 2)
    return centre - b / (2 * a)


def dsc(problem, delta=None, shorter=2, factor=1):
    f, (a, b) = minimand(problem), map(float, problem.bounds[0])
    x, delta = float(problem.start[0]), delta or problem.step
    rows = [{"delta": "", "x": x}]
    while len(rows) < 30:
        h = delta if f(x + delta) < f(x) else -delta
        trail = [x - h, x, x + h]
        while f(trail[-1]) < f(trail[-2]):
            h *= 2
            trail.append(trail[-1] + h)
        if len(trail) > 3:
            trail = [*trail[-3:-1], trail[-1] - h / 2, trail[-1]]
            trail = trail[:3] if f(trail[1]) < f(trail[2]) else trail[1:]
        before, x = x, min(max(trail[1] + factor * (_vertex(f, trail) - trail[1]), a), b)
        rows.append({"delta": delta, "x": x})
        delta /= shorter
        if abs(f(x) - f(before)) <= problem.accuracy:
            break
    return Work(problem, "dsc", rows, x)


def powell(problem, delta=None, keep="around", show_best=False):
    f, (a, b) = minimand(problem), map(float, problem.bounds[0])
    x, delta = float(problem.start[0]), delta or problem.step
    rows, points = [{"x": x}], []
    while len(rows) < 40:
        if not points or keep == "afresh":
            points = [x, x + delta, x + 2 * delta if f(x + delta) < f(x) else x - delta]
        before, x = x, min(max(_vertex(f, points), a), b)
        four = sorted({*points, x})
        best = min(four, key=f)
        rows.append({"x": best if show_best else x})
        if abs(f(x) - f(before)) <= problem.accuracy or len(four) < 4:
            break
        points = (
            sorted(four, key=f)[:3] if keep == "lowest" else four[:3] if four.index(best) < 2 else four[1:]
        )
    return Work(problem, "powell", rows, best)


def steepest_descent(
    problem, search=1e-8, cap=30, difference=None, fixed=None, armijo=False, sign=1, of=None
):
    f, x, rows = minimand(of or problem, sign), problem.start_point, []

    def gradient(x):
        if difference:
            return np.array([(f(x + h) - f(x)) / difference for h in difference * np.eye(len(x))])
        return np.array([(f(x + h) - f(x - h)) / 2e-5 for h in 1e-5 * np.eye(len(x))])

    while True:
        rows.append({"x": x})
        g = gradient(x)
        if np.linalg.norm(g) <= problem.accuracy or len(rows) > (6 if sign < 0 else 150):
            return Work(problem, "steepest-descent", rows, x)
        unit = g / np.linalg.norm(g)
        if fixed or armijo:
            t = fixed or 1
            while armijo and f(x - t * g) > f(x) - 1e-4 * t * g @ g:
                t /= 2
            x = x - t * g
        else:
            along = lambda t, x=x, unit=unit: f(x - t * unit)  # noqa: E731
            x = x - unit * minimize_scalar(along, bounds=(0, cap), options={"xatol": search}).x


def first_simplex(start, edge, shape):
    n = len(start)
    if shape == "axes":
        return [start, *(start + edge * np.eye(n))]
    far, near = (edge / (n * 2**0.5) * ((n + 1) ** 0.5 + more) for more in (n - 1, -1))
    points = np.array([np.zeros(n), *np.where(np.eye(n), far, near)])
    return list(start + points - (points.mean(axis=0) if shape == "centred" else 0))


def _tumble(points, f, lecture=False, gamma=2, beta=0.5, whole_centroid=False, mend=lambda x: x):
    points = sorted(points, key=f)
    best, worst = points[0], points[-1]
    centre = np.mean(points if whole_centroid else points[:-1], axis=0)
    mirror = mend(2 * centre - worst)
    if f(mirror) < f(best):
        far = mend(centre + gamma * (mirror - centre))
        return [*points[:-1], far if f(far) < f(best if lecture else mirror) else mirror]
    if not lecture and f(mirror) < f(points[-2]):
        return [*points[:-1], mirror]
    near = mend(centre + beta * (worst - centre))
    if f(mirror if lecture else near) < f(worst):
        return [*points[:-1], near]
    return [mend((best + point) / 2) for point in points]


def nelder_mead(problem, edge=1, shape="regular", sign=1, **rules):
    f, rows = minimand(problem, sign), []
    points = first_simplex(problem.start_point, edge, shape)
    while True:
        ordered = sorted(points, key=f)
        rows.append({"vertices": np.array(points), "x": ordered[0]})
        level = f(np.mean(ordered[:-1], axis=0))
        spread = math.sqrt(np.mean([(f(point) - level) ** 2 for point in points]))
        if spread <= problem.accuracy or len(rows) > (8 if sign < 0 else 300):
            return Work(problem, "nelder-mead", rows, ordered[0])
        points = _tumble(points, f, **rules)


def flexible_tolerance(problem, edge=1, retest=True, **rules):
    f, m, rows = minimand(problem), int(problem.equalities.sum()), []
    r, phi = problem.dimension - m, 2 * (m + 1) * edge

    def violation(x):
        return np.linalg.norm(problem.violations(x))

    def mend(x):
        points = first_simplex(x, 0.05 * phi, "regular") if violation(x) > phi else [x]
        for _ in range(300):
            if violation(best := min(points, key=violation)) <= phi:
                break
            points = _tumble(points, violation)
        return best

    points = [mend(x) for x in first_simplex(mend(problem.start_point), edge, "regular")[: r + 1]]
    while True:
        rows.append({"phi": phi, "x": min(points, key=f)})
        if phi <= problem.accuracy or len(rows) > 400:
            return Work(problem, "flexible-tolerance", rows, rows[-1]["x"])
        points = _tumble(points, f, mend=mend, **rules)
        centre = np.mean(sorted(points, key=f)[:-1], axis=0)
        phi = min(phi, (m + 1) / (r + 1) * sum(np.linalg.norm(point - centre) for point in points))
        points = [mend(point) for point in points] if retest else points


def linearization(problem, limit=0.5, shrink=0.5, each_own=False, sign=1):
    """Keeps every LP answer, better or not, and shortens the limits when the moves turn back."""
    x, equal, last = problem.start_point, problem.equalities, 0
    rows, limits = [{"x": x}], np.full(len(x), float(limit))
    while len(rows) < (200 if shrink < 1 else 12):
        values, slopes = problem.functions.values(x)[1:], problem.functions.gradients(x)
        rows_of = (slopes[1:][~equal], -values[~equal], slopes[1:][equal], -values[equal])
        move = linprog(sign * slopes[0], *rows_of, bounds=[(-size, size) for size in limits]).x
        reached = x if move is None else x + move
        if problem.violations(reached).max() > 1e-7:
            reached = minimize(lambda y: np.sum(problem.violations(y) ** 2), reached, tol=1e-12).x
        move, x = reached - x, reached
        rows.append({"x": x})
        if np.linalg.norm(move) <= problem.accuracy:
            break
        limits[(move * last < 0) if each_own else np.sum(move * last) < 0] *= shrink
        last = move
    return Work(problem, "linearization", rows, x)


def slide(problem, method, optimum, ratio=0.5, bend=0.0):
    """Invented: each row is nearer to the answer by one factor."""
    optimum, start = np.array(optimum), problem.start_point
    shares = ratio ** np.arange(math.ceil(math.log(1e-5, ratio)))
    if method in ("dichotomy", "golden-section"):
        ends = np.array(problem.bounds[0], dtype=float)
        rows = [dict(zip("ab", optimum + share * (ends - optimum), strict=True)) for share in shares]
    else:
        powers = 1 + bend * np.arange(len(start))
        rows = [{"x": optimum + share**powers * (start - optimum)} for share in shares]
    return Work(problem, method, rows, optimum)
