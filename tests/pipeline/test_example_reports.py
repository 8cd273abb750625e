"""The whole reports in submissions/ get the marks that docs/marks.md gives for what was put into them."""

import pytest
from bs4 import BeautifulSoup

import grader
from benchmarks.example_reports import REPORTS
from grader.documents import ocr
from grader.reporting.feedback import feedback_page
from tests.support.course import LAB, ROOT, run
from tests.support.documents import lines_of


def path_of(number):
    [path] = (ROOT / "submissions").glob(f"student-{number}.*")
    return path


@pytest.mark.parametrize("number", [32, 33, 34])
def test_right_work_earns_everything_with_no_roster(number):
    result = grader.check(path_of(number))
    assert (result.variant, result.score, result.pending) == (REPORTS[number][0], 100, 0)
    assert not result.mistakes


def test_a_table_of_the_sweep_is_cut_by_a_page():
    lines = lines_of("sweep.pdf", path_of(34).read_bytes())
    on_second_page = [line for line in lines if line.place.values["page"] == 2]
    assert int(on_second_page[0].cells[0]) > 1


def test_the_restated_answer_does_not_save_a_wrong_run():
    result = grader.check(path_of(35))
    # Both tables are right for the problem that was typed, so they and their comparison earn points.
    assert (result.score, result.pending, set(result.verdicts.values())) == (50, 0, {"wrong"})
    assert "2·x1 + 3·x2 ≤ 12 where yours has" in run("check", path_of(35)).stdout


def test_a_screenshot_is_pending_without_the_extra(monkeypatch):
    monkeypatch.setattr(ocr, "available", lambda: False)
    result = grader.check(path_of(36))
    assert result.verdicts == {"penalty": "correct", "lagrangian": "pending"}
    assert (result.score, result.pending, result.mistakes) == (40, 60, [])
    page = BeautifulSoup(feedback_page(LAB, result, "en"), "html.parser")
    assert "this picture may hold results" in page.select_one("#lagrangian + .pending").text


@pytest.mark.slow
@pytest.mark.skipif(not ocr.available(), reason="needs the ocr extra")
def test_a_screenshot_is_marked_with_the_extra():
    result = grader.check(path_of(36))
    assert (result.score, result.pending) == (100, 0)
