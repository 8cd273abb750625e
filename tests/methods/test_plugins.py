"""Installs the example of docs/adding-a-method.md as a package of its own, and grades work with it."""

import json
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import EntryPoint

import pytest

from grader.messages import InputError
from grader.methods import installed, plugins
from tests.support.course import ROOT, students

PAGE = (ROOT / "docs" / "adding-a-method.md").read_text(encoding="utf-8")
MODULE, PROJECT, LAB = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)


def install(folder):
    """The files that pip would leave."""
    (folder / "ternary_search.py").write_text(MODULE, encoding="utf-8")
    record = folder / "ternary_search-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: ternary-search\nVersion: 1.0\n", encoding="utf-8")
    [(group, points)] = tomllib.loads(PROJECT)["project"]["entry-points"].items()
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (record / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def work(student, wrong_cut=None):
    """The example's minimum is at 1.3, and its f is symmetric: the better probe is the nearer one."""
    a, b, rows = 0.0, 4.0, []
    while True:
        rows.append(f"{len(rows)} {a:.7f} {b:.7f}")
        if b - a < 1e-4:
            break
        part = (b - a) / (4 if len(rows) == wrong_cut else 3)
        a, b = (a, b - part) if (a + b) / 2 >= 1.3 else (a + part, b)
    x = (a + b) / 2
    answer = [f"x = {x:.7f}", f"f = {(x - 1.3) ** 2 + 1:.7f}", f"iterations = {len(rows) - 1}"]
    return "\n".join([f"student: {student}", "variant: 1", "method: ternary-search", "k a b", *rows, *answer])


GRADE_IN_WORKERS = """
import grader
from grader.pipeline import workers

if __name__ == "__main__":
    workers._WORTH_A_POOL = 1
    grader.grade("in", lab="lab.toml", out="out", lang="uk", jobs=2)
"""


@pytest.mark.slow
def test_a_method_in_one_file_grades_a_class(tmp_path):
    install(tmp_path)
    (tmp_path / "lab.toml").write_text(LAB, encoding="utf-8")
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.txt").write_text(work("Student One"), encoding="utf-8")
    (tmp_path / "in" / "b.txt").write_text(work("Student Two", wrong_cut=3), encoding="utf-8")
    (tmp_path / "grade.py").write_text(GRADE_IN_WORKERS, encoding="utf-8")
    python(tmp_path, "grade.py")

    right, slipped = sorted(students(tmp_path / "out").values(), key=lambda student: student["name"])
    assert (right["score"], right["findings"]) == (100, [])
    assert 95 < slipped["score"] < 100
    assert [(finding["code"], finding["row"]) for finding in slipped["findings"]] == [("wrong-cut", 4)]
    page = (tmp_path / "out" / slipped["feedback"]).read_text(encoding="utf-8")
    assert "Тернарний пошук" in page
    assert "У рядку 3 залишено не ті дві третини" in page

    solve = ("-m", "grader", "solve", "--lab", "lab.toml", "--method", "ternary-search", "--json")
    [variant] = json.loads(python(tmp_path, *solve, "--html", "worked.html"))["variants"]
    assert variant["run"]["x"] == pytest.approx([1.3], abs=1e-4)


COPY = """
from dataclasses import replace
from grader.extension import say
from grader.methods.linear import METHODS
"""
UNUSABLE = {
    "ModuleNotFoundError": "import not_installed",
    "not an instance": "METHOD = object()",
    "already called “simplex”": COPY + "METHOD = METHODS[0]",
    "its name “My Method”": COPY + "METHOD = replace(METHODS[0], name='My Method')",
    "the message mine.name lacks": COPY + "METHOD = replace(METHODS[0], name='mine', title=say('mine.name'))",
    "already has its messages": "from grader.extension import add_topic\nadd_topic('linear', '')",
}


@pytest.mark.parametrize(("number", "reason"), list(enumerate(UNUSABLE)))
def test_an_unusable_method_is_refused_by_its_package(number, reason, tmp_path, monkeypatch):
    taken, module = list(installed()), f"unusable_{number}"
    (tmp_path / f"{module}.py").write_text(UNUSABLE[reason], encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(
        plugins, "_entry_points", lambda: [EntryPoint("m", f"{module}:METHOD", plugins.GROUP)]
    )
    with pytest.raises(InputError, match=f"The package {module} .*{reason}.*uninstall"):
        plugins.added_methods(taken)
