"""The labs `linear`, `integer` and `binary`, from a student's file to the mark."""

from dataclasses import replace
from pathlib import Path

import pytest

import grader
from docs.examples import make_linear
from grader import methods
from grader.comparison import assess
from grader.reading import read_work
from grader.reporting.transcript import transcript
from tests.support.linear_problems import problem_of, worked_examples

EXAMPLES = Path(make_linear.__file__).parent
MISTAKES = {
    "linear": {"wrong-ratio": ["wrong-ratio"], "wrong-direction": ["wrong-direction"]},
    "integer": {
        "wrong-cut": ["negative-fraction", "unexplored-branch"],
        "wrong-rounding": ["rounded-relaxation"],
    },
    "binary": {"wrong-pruning": ["unexplored-branch"]},
}


def assessed(lab, problem, text):
    return assess(lab, problem, read_work([("answer.txt", text.encode())], lab, problem.id))


@pytest.mark.parametrize("name", MISTAKES)
def test_right_differently_right_wrong_and_malformed_work(name, tmp_path):
    texts = getattr(make_linear, name)()
    assert texts == {path.name: path.read_text(encoding="utf-8") for path in (EXAMPLES / name).iterdir()}
    report = grader.grade(EXAMPLES / name, lab=name, out=tmp_path)
    results = {Path(result.handin.files[0]).stem: result for result in report.results}
    for kind in ("right", "differently-right"):
        assert (results[kind].score, results[kind].findings) == (100, ())
    for kind, codes in MISTAKES[name].items():
        assert [key.partition(".")[2] for key in results[kind].mistakes] == codes
        assert 0 < results[kind].score < 100
    assert not results["malformed"].mistakes
    assert any(finding.for_instructor for finding in results["malformed"].findings)


@pytest.mark.parametrize("name", MISTAKES)
def test_the_reference_run_reads_back_with_full_credit(name):
    lab = grader.load_lab(name)
    for problem in lab.variants:
        text = "\n".join(transcript(problem, methods.run(problem, method)) for method in problem.methods)
        for method in assessed(lab, problem, text).methods.values():
            assert (method.verdict, method.steps.credit, method.steps.findings) == ("correct", 1, ()), text


def test_a_tree_as_a_ukrainian_student_types_it():
    lab = worked_examples()
    text = """Метод гілок і меж
    вершина; предок; гілка; x1; x2; x3; F
    0; —; —; 2,67; 2,67; 0; −16
    1; 0; х2 ≥ 3; —; —; —; несумісна
    2; 0; х2 ≤ 2; 2; 2; 0,29; −15,71
    3; 2; х3 ≥ 1; 0,33; 0,33; 1; −15
    4; 2; х3 ≤ 0; 2,33; 2; 0; −13
    5; 3; х2 ≤ 0; 0; 0; 1,14; −14,86
    6; 3; х2 ≥ 1; —; —; —; несумісна
    7; 5; х3 ≥ 2; —; —; —; несумісна
    8; 5; х3 ≤ 1; 0,17; 0; 1; −13,5
    9; 8; х1 ≤ 0; 0; 0; 1; −13
    10; 8; х1 ≥ 1; —; —; —; несумісна
    Відповідь: x = (0; 0; 1), F = −13
    """
    [method] = assessed(lab, lab.variant("branching"), text).methods.values()
    assert (method.verdict, method.steps.credit, method.findings) == ("correct", 1, ())


@pytest.mark.parametrize(
    "problem",
    [
        worked_examples().variant("tableau"),
        worked_examples().variant("cuts"),
        problem_of("x1 + x2 <= 4", "x2 <= 3", signed=2, maximize="x1 + 2*x2", methods=["graphical"]),
        problem_of(
            "x1 + x2 <= 5", "10*x1 + 6*x2 <= 45", signed=2, maximize="5*x1 + 4*x2", integer=["x1", "x2"]
        ),
        problem_of("4*x1 + 3*x2 + 2*x3 <= 5", maximize="5*x1 + 4*x2 + 3*x3", binary=["x1", "x2", "x3"]),
    ],
    ids=lambda problem: problem.methods[0],
)
def test_the_manuals_examples_get_full_credit(problem):
    blocks = (EXAMPLES.parent / "linear-labs.md").read_text(encoding="utf-8").split("```\n")
    [text] = [block for block in blocks if block.startswith(f"method: {problem.methods[0]}\n")]
    [method] = assessed(replace(worked_examples(), variants=(problem,)), problem, text).methods.values()
    assert (method.verdict, method.steps.credit, method.findings) == ("correct", 1, ())
