"""Doubts, rival runs, prose conclusions and work without steps, on the default 50 + 30 + 20 points."""

import json
from dataclasses import replace
from pathlib import Path

import msgspec
import openpyxl
import pytest

import grader
from grader.marking.attention import needs_attention
from grader.marking.result import Manual, mark
from grader.messages import LANGUAGES, say
from grader.methods.labs import load_lab
from grader.model.submission import Conclusion, Doubt, Handin, Number
from grader.pipeline.exports import exports
from grader.pipeline.job import Job
from grader.pipeline.term import write_term
from grader.reading import read_work
from grader.reporting.feedback import feedback_page
from grader.reporting.results import student_record

LAB = load_lab("constrained")
TEXT = (Path(__file__).parents[2] / "submissions" / "student-01.txt").read_bytes()
RIGHT = read_work([("work.txt", TEXT)], LAB, None)
PENALTY = RIGHT.runs["penalty"]
FAR = Number(77.0, 1.0, "77")
ASTRAY = replace(PENALTY, x=(FAR,) * len(PENALTY.x), rows=(), places={"x": say("page.variant", id="B")})
REASON = say("page.variant", id="in doubt")


def marked(lab=LAB, manual=None, days_late=0, penalty=PENALTY, **changes):
    runs = {name: run for name, run in {**RIGHT.runs, "penalty": penalty}.items() if run}
    submission = replace(RIGHT, runs=runs, **changes)
    handin = Handin("s", variant=RIGHT.variant, submission=submission, days_late=days_late)
    return mark(lab, handin, manual)


def points(result):
    return result.score, result.pending


def doubts(*kinds):
    return tuple(Doubt(kind, None if kind == "comparison" else "penalty", REASON) for kind in kinds)


def with_rule(rule):
    rubric = msgspec.structs.replace(LAB.settings.rubric, without_steps=rule)
    return replace(LAB, settings=msgspec.structs.replace(LAB.settings, rubric=rubric))


def test_a_doubt_on_full_marks_changes_nothing():
    result = marked(doubts=doubts("answer", "steps", "comparison"))
    assert points(result) == (100, 0)
    assert "in doubt" not in feedback_page(LAB, result, "en")


def test_a_doubtful_answer_is_pending_and_nobody_is_blamed():
    assert points(marked(with_rule("zero"), penalty=ASTRAY)) == (60, 0)
    result = marked(with_rule("zero"), penalty=ASTRAY, doubts=doubts("answer"))
    assert (points(result), result.verdicts["penalty"], result.mistakes) == ((60, 25), "pending", [])
    assert all("in doubt" in feedback_page(LAB, result, lang) for lang in LANGUAGES)
    assert [item.kind for item in needs_attention([result], [], [])] == ["pending"]


def test_a_method_that_may_be_among_the_unread_is_not_missing():
    assert points(marked(penalty=None)) == (40, 0)
    result = marked(penalty=None, doubts=doubts("answer"))
    assert (points(result), result.verdicts["penalty"], result.findings) == ((40, 60), "pending", ())


@pytest.mark.parametrize(
    ("rule", "expected"), [("zero", (85, 0)), ("review", (85, 15)), ("excuse", (100, 0))]
)
def test_work_without_steps(rule, expected):
    bare = replace(PENALTY, rows=())
    assert points(marked(with_rule(rule), penalty=bare)) == expected
    assert points(marked(with_rule(rule), penalty=bare, doubts=doubts("steps"))) == (85, 15)


def test_rivals_matter_only_if_their_marks_differ():
    same = marked(rivals={"penalty": (PENALTY,)})
    assert (points(same), same.assessment.methods["penalty"].candidates) == ((100, 0), ())
    for first, second in ((PENALTY, ASTRAY), (ASTRAY, PENALTY)):
        result = marked(penalty=first, rivals={"penalty": (second,)})
        assert (points(result), result.mistakes) == ((60, 40), [])
        candidates = student_record(result.without_tables(), "en")["methods"]["penalty"]["candidates"]
        assert sorted(each["verdict"] for each in candidates) == ["correct", "wrong"]
        assert "Variant B" in needs_attention([result], [], [])[0].message.text()


@pytest.mark.parametrize(
    ("faster", "expected"), [(None, (100, 0)), ("lagrangian", (100, 0)), ("penalty", (90, 10))]
)
def test_a_written_conclusion_is_never_a_mistake(faster, expected):
    result = marked(faster=None, conclusion=Conclusion("So <I> conclude.", REASON, faster))
    assert (points(result), result.mistakes) == (expected, [])
    assert student_record(result, "en")["faster"] == faster
    assert "So &lt;I&gt; conclude." in feedback_page(LAB, result, "en")


def test_other_runs_are_listed_but_need_no_attention():
    result = marked(set_aside=(REASON,))
    assert "in doubt" in feedback_page(LAB, result, "en")
    assert needs_attention([result], [], []) == []


def test_lateness_reduces_pending_points_and_an_override_settles_them():
    bare = replace(PENALTY, rows=())
    assert points(marked(penalty=bare, days_late=2)) == (68, 12)
    settled = marked(penalty=bare, manual=Manual(95.0))
    assert (points(settled), needs_attention([settled], [], [])) == ((95, 0), [])


def test_pending_work_gets_no_mark_on_a_platform(tmp_path):
    results = [
        replace(result, handin=replace(result.handin, student=name, platform={"canvas_id": name}))
        for name, result in (("11", marked()), ("22", marked(penalty=replace(PENALTY, rows=()))))
    ]
    made = exports(LAB, Job(tmp_path, tmp_path, "en"), results, {"11": "a", "22": "b"})
    assert made["canvas/gradebook.csv"].content.decode().splitlines()[2:] == ["11,11,,,,100"]


def test_pending_work_has_no_total_until_it_is_overridden(tmp_path):
    (tmp_path / "in").mkdir()
    bare = "variant: 3\n" + "".join(f"method: {m}\nx = 1/3; 5/6\nf = -25/6\n" for m in LAB.methods)
    (tmp_path / "in" / "a.txt").write_text(bare, encoding="utf-8")
    out = tmp_path / "out"
    grader.grade(tmp_path / "in", out=out)
    assert json.loads((out / "results.json").read_bytes())["students"][0]["pending"] == 30
    assert write_term([(out, 1)], tmp_path / "term.xlsx", "en").people["total"].isna().all()
    book = openpyxl.load_workbook(out / "gradebook.xlsx")
    cells = {heading.value: cell for heading, cell in zip(*book["Grades"].iter_rows(), strict=True)}
    assert cells["Points pending"].value == 30
    cells["Override"].value = 70
    book.save(out / "gradebook.xlsx")
    assert write_term([(out, 1)], tmp_path / "term.xlsx", "en").people["total"].tolist() == [70]
