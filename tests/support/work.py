"""One student's two runs on variant 3 of the constrained lab, for tests that write them in many shapes."""

import io
import zipfile

from grader.methods.labs import load_lab

LAB = load_lab("constrained")
HEADER = ("k", "c", "x1", "x2", "f")
# True iterates, stopped early. With the term (c/2)·h², a penalty row has x = (1/3, 4/3 − c/(2 + 2c)).
RUNS = {
    "penalty": [
        (1, 10, 0.3333, 0.8788, -4.2534),
        (2, 20, 0.3333, 0.8571, -4.2132),
        (3, 40, 0.3333, 0.8455, -4.1908),
    ],
    "lagrangian": [(1, 10, 0.3333, 0.8788, -4.2534), (2, 20, 0.3333, 0.8355, -4.1710)],
}


def plain(student=None, variant="3", methods=tuple(RUNS)):
    lines = [f"student: {student}"] * bool(student) + [f"variant: {variant}"] * bool(variant)
    for method in methods:
        k, _, x1, x2, f = RUNS[method][-1]
        lines += ["", f"method: {method}", *("  ".join(map(str, row)) for row in [HEADER, *RUNS[method]])]
        lines += [f"x = {x1}; {x2}", f"f = {f}", f"iterations = {k}"]
    return "\n".join(lines) + "\n"


def assert_both_runs(submission, *, rows=True):
    for method, table in RUNS.items():
        run, (k, _, x1, x2, f) = submission.runs[method], table[-1]
        assert ([number.value for number in run.x], run.f and run.f.value, run.iterations) == ([x1, x2], f, k)
        read = [tuple(row.number(name) and row.number(name).value for name in HEADER) for row in run.rows]
        assert [row[1:] for row in read] == [row[1:] for row in table if rows]
        assert [row[0] or k for k, row in enumerate(read, 1)] == [row[0] for row in table if rows]
    assert [doubt.reason.text() for doubt in submission.doubts if doubt.criterion != "steps"] == []
    assert not submission.rivals


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def write_files(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder
