import json
import re
import subprocess
import sys

import pytest

from tests.support.course import ROOT, run, students

WRONG = "variant: 10\nmethod: penalty\nx = 1.107143; 1.035714\nf = 3.5\nmethod: lagrangian\nx = 0; 0\nf = 5\n"
# Variant 10's optimum is (13/17, 18/17) with f = 101/34.
OPTIMUM = re.compile(r"0[.,]76|1[.,]05[89]|2[.,]97|13/17|18/17|101/34|<mn>17</mn>")


def test_check_exits_by_what_it_found(source):
    codes = [
        run("check", source / name).exit_code
        for name in ("student-01.txt", "student-16.txt", "student-28.png")
    ]
    assert codes == [0, 1, 2]


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_check_never_shows_the_optimum(tmp_path, lang):
    work, page, lab = tmp_path / "work.txt", tmp_path / "page.html", tmp_path / "lab.toml"
    work.write_text(WRONG, encoding="utf-8")
    bundled = (ROOT / "variants" / "constrained.toml").read_text(encoding="utf-8")
    lab.write_text("show_optimum = true\n" + bundled, encoding="utf-8")
    shown = [
        run("check", work, "--lab", lab, "--lang", lang, *more).output
        for more in (["--json"], ["--html", page])
    ]
    assert "no-max" in shown[0]
    assert not OPTIMUM.search("".join([*shown, page.read_text(encoding="utf-8")]))
    assert OPTIMUM.search(run("solve", "--variant", "10").output)


def test_unreadable_work_is_still_json(source):
    finished = run("check", source / "student-28.png", "--json")
    assert json.loads(finished.stdout)["status"] == "unreadable"
    assert "student-28.png" in finished.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["grade", "nowhere"], "nowhere"),
        (["grade", "."], "no work here"),
        (["check", "nowhere.txt", "--lang", "uk"], "nowhere.txt: такого файлу немає"),
        (["solve", "--lab", "nolab"], "constrained"),
        (["solve", "--variant", "99"], "no variant “99”"),
        (["solve", "--method", "simplex"], "linear problem"),
        (["template"], "--variant"),
        (["term", "nowhere"], "results.json"),
    ],
)
def test_unusable_input_exits_with_2_and_a_message(arguments, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = run(*arguments)
    assert (finished.exit_code, finished.stdout) == (2, "")
    assert complaint in finished.stderr
    assert list(tmp_path.iterdir()) == []


def test_solve_prints_the_exact_answer_and_the_run(tmp_path):
    finished = run(
        "solve", "--variant", "3", "--method", "penalty", "--json", "--html", tmp_path / "worked.html"
    )
    [solved] = json.loads(finished.stdout)["variants"]
    assert (solved["x_exact"], solved["f_exact"], solved["proof"]) == (["1/3", "5/6"], "-25/6", "global")
    assert solved["run"]["iterations"] == len(solved["run"]["steps"])
    assert solved["run"]["x"] == pytest.approx([1 / 3, 5 / 6], abs=1e-3)
    assert "<figure>" in (tmp_path / "worked.html").read_text(encoding="utf-8")


def test_the_starter_folder_grades_as_it_says_and_is_never_overwritten(tmp_path, monkeypatch):
    command = run("init", tmp_path).stdout.splitlines()[-1].split()[1:]
    monkeypatch.chdir(tmp_path)
    assert run(*command).exit_code == 0
    assert len(students(tmp_path / "reports")) == 36
    assert run("init", tmp_path).exit_code == 2


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "grader", *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, cwd=ROOT)
    return {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}


def test_help_and_check_import_only_what_they_need(source):
    heavy = {"scipy", "sympy", "pandas", "openpyxl", "flask", "jinja2"}
    assert not imported_by("--help") & {*heavy, "numpy", "lark"}
    run("check", source / "student-01.txt")  # fills the cache
    assert imported_by("check", source / "student-01.txt") & {*heavy, "numpy"} == {"numpy"}
