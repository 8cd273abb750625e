"""Runs the examples of README.md and docs/, and follows their links.

Three pages are run elsewhere: marks.md in test_credit.py, adding-a-method.md in test_plugins.py, and the
tables of linear-labs.md in methods/linear/test_labs.py.
"""

import csv
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import click
import pytest

import grader
from grader import extension
from grader.cli import cli
from grader.methods.labs import load_lab, parse_lab
from tests.support.course import ROOT, checked, lab_of, run, students

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language=""):
    return [body for kind, body in BLOCK.findall(text_of(page)) if kind == language]


def block(page, beginning):
    [found] = (body for body in blocks(page) if body.startswith(beginning))
    return found


def commands(page):
    """The arguments of each `grader` line of its blocks."""
    lines = re.findall(
        r"^(?:grader|python run\.py) (?!test|install)(.*)", "".join(blocks(page)), re.MULTILINE
    )
    return [shlex.split(line, comments=True) for line in lines]


def command_named(name):
    return cli.get_command(click.Context(cli), name)


def flags_of(command):
    return {flag for option in command.params for flag in option.opts if flag.startswith("--")}


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", path.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    text = text_of(page)
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", text)):
        file, _, anchor = target.partition("#")
        path = PAGES[page].parent / file if file else PAGES[page]
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), target
    paths = re.findall(r"(?<![\w/])(?:grader|tests|benchmarks|docs|submissions)/[\w/.-]*\w", text)
    modules = [f"benchmarks/{name}.py" for name in re.findall(r"-m benchmarks\.(\w+)", text)]
    assert [path for path in paths + modules if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("beginning", ["student:", "> penalty"])
def test_the_model_submissions_earn_full_marks(beginning):
    result = checked(block("submissions.md", beginning))
    assert (result.variant, result.score, result.pending, result.mistakes) == ("3", 100, 0, [])


def test_the_form_response_earns_full_marks_where_steps_are_excused(tmp_path):
    table = text_of("platforms.md").partition("| Question | Answer |")[2]
    with (tmp_path / "form.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            zip(*re.findall(r"^\| (.*) \| (.*) \|$", table, re.MULTILINE), strict=True)
        )
    lab = (ROOT / "variants" / "constrained.toml").read_text(encoding="utf-8").replace('"review"', '"excuse"')
    report = grader.grade(tmp_path / "form.csv", lab=parse_lab(lab, "lab.toml"), out=tmp_path / "out")
    assert [(result.student, result.score) for result in report.results] == [("Student 01", 100)]


def test_the_tableaux_earn_full_marks_with_or_without_their_names():
    lab = lab_of(
        'maximize = "3*x1 + x2"\nsubject_to = ["x1 + x2 <= 4", "2*x1 + x2 <= 6", "x1 >= 0", "x2 >= 0"]'
    )
    named = block("linear-labs.md", "Basis")
    bare = re.sub(r"^Basis.*\n|^\w+ +\|", "", named, flags=re.MULTILINE)
    assert [checked(text, lab).score for text in (named, bare)] == [100, 100]


@pytest.mark.parametrize("method", ["golden-section", "dsc", "steepest-descent", "nelder-mead"])
def test_the_first_rows_of_continuous_runs_are_right(method):
    tables = block("continuous-labs.md", "method: golden-section").split("\n\n")
    [table] = (table for table in tables if table.startswith(f"method: {method}\n"))
    descent = 'minimize = "2*x1^2 + 3*x2^2 - 4*x1 - 5*x2"\nstart = [1, 2]'
    lab = load_lab("line-search")
    lab = lab if method in lab.methods else lab_of(descent, f'methods = ["{method}"]')
    rows = checked(table, lab, "1").assessment.methods[method].steps.rows
    assert set(rows[1:]) == {"ok"}


def test_the_analysis_earns_full_marks():
    assert checked(block("continuous-labs.md", "method: analysis"), load_lab("analysis"), "1").score == 100


def test_the_deadline_is_a_labs_setting():
    [settings] = blocks("submissions.md", "toml")
    deadline = lab_of('minimize = "x1^2"', settings).settings.deadline
    assert (deadline.day, deadline.hour) == (1, 18)


def test_the_python_example(tmp_path, monkeypatch, capsys):
    [source] = blocks("api.md", "python")
    (tmp_path / "submissions").mkdir()
    shutil.copy(ROOT / "submissions" / "student-16.txt", tmp_path / "submissions")
    (tmp_path / "example.py").write_text(source, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    runpy.run_path("example.py")
    assert "lost-constraint" in capsys.readouterr().out
    assert list(students(tmp_path / "reports")) == ["student-16"]


def test_the_interface_lists_every_command_and_flag():
    synopses = re.split(r"^grader ", block("api.md", "grader grade"), flags=re.MULTILINE)[1:]
    listed = {text.split()[0]: {*re.findall(r"--[\w-]+", text), "--lang"} for text in synopses}
    assert listed == {name: flags_of(command_named(name)) for name in cli.list_commands(click.Context(cli))}


def test_the_interface_lists_every_field_and_name(tmp_path):
    grader.grade(ROOT / "submissions" / "student-16.txt", out=tmp_path)
    results = json.loads((tmp_path / "results.json").read_bytes())
    [student] = results["students"]
    [solved] = json.loads(run("solve", "--variant", "3", "--method", "penalty", "--json").stdout)["variants"]
    records = [results, results["attention"][0], student, solved, solved["run"]]
    records += [student["criteria"][0], student["methods"]["penalty"], student["findings"][0]]
    names = {*(field for record in records for field in record), *grader.__all__, *extension.__all__}
    assert names - set(re.findall(r"`(\w+)", text_of("api.md"))) == set()


@pytest.mark.parametrize("page", sorted(PAGES.keys() - {"api.md"}))
def test_commands_and_flags_exist(page):
    for name, *arguments in commands(page):
        command_named(name).make_context(name, arguments)
    for name, rest in re.findall(r"`grader (\w+)([^`]*)`", text_of(page)):
        assert set(re.findall(r"--[\w-]+", rest)) <= flags_of(command_named(name))


@pytest.mark.slow
@pytest.mark.parametrize("page", ["instructors.md", "authors.md", "continuous-labs.md"])
def test_a_pages_commands_run_in_their_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    for lab in blocks(page, "toml"):
        Path("lab.toml").write_text(lab, encoding="utf-8")
    for arguments in (arguments for arguments in commands(page) if arguments[0] != "serve"):
        finished = run(*arguments)
        # The example that is checked has a mistake, and so has the bundled lab's printed key.
        finds_fault = arguments[0] == "check" or arguments == ["audit"]
        assert finished.exit_code == finds_fault, finished.output
        if arguments[0] == "init":
            monkeypatch.chdir(arguments[1])
