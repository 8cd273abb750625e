import os
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

import grader
from grader.documents import limits
from grader.pipeline.workers import ItemLimit, Workers
from tests.support.course import LAB, ROOT
from tests.support.jobs import crash, lab_and_process, misbehave, sleep


@pytest.mark.slow
def test_a_worker_is_kept_between_calls_and_replaced_after_an_overrun_or_a_crash():
    with closing(Workers(LAB, 1)) as workers:
        name, first = workers.call(lab_and_process, None, 60)
        assert (name, first != os.getpid()) == ("constrained", True)
        assert workers.call(lab_and_process, None, 60) == (name, first)
        for job, argument, seconds in ((sleep, 600, 0.05), (crash, None, 60)):
            with pytest.raises(TimeoutError):
                workers.call(job, argument, seconds)
        assert workers.call(lab_and_process, None, 60)[1] != first


@pytest.mark.slow
def test_a_worker_that_is_killed_while_idle_costs_no_check():
    with Workers(LAB, 1) as workers:
        _, first = workers.call(lab_and_process, None, 60)
        psutil.Process(first).kill()
        assert workers.call(lab_and_process, None, 60)[1] != first


@pytest.mark.slow
@pytest.mark.parametrize(("cause", "seconds"), [("time", 1), ("memory", 60), ("death", 60)])
def test_an_item_past_a_limit_is_given_up_and_the_rest_go_on(monkeypatch, cause, seconds):
    monkeypatch.setattr(limits, "MEMORY_BYTES", 2**29)
    limit = ItemLimit(seconds, lambda item: item != "here", lambda item, why: f"stopped: {why}")
    with Workers(LAB, 1) as workers:
        done = list(workers.map(misbehave, ["a", cause, "here", "b"], limit=limit))
    assert done == ["A", f"stopped: {cause}", "HERE", "B"]


@pytest.mark.slow
def test_an_error_in_a_worker_is_raised_here():
    with Workers(LAB, 2) as workers, pytest.raises(ValueError, match="error"):
        list(workers.map(misbehave, ["a", "error"], worth_a_pool=1))


@pytest.mark.slow
def test_a_file_past_the_limit_is_refused_by_name_and_the_class_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "READING_SECONDS", 0)
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "quick.txt").write_bytes((ROOT / "submissions" / "student-01.txt").read_bytes())
    (tmp_path / "in" / "slow.html").write_text("<p>k = 1, x = 0.5</p>" * 40_000, encoding="utf-8")
    slow, quick = grader.grade(tmp_path / "in", out=tmp_path / "out").results
    assert (quick.score, slow.status) == (100, "unreadable")
    assert slow.failure.text().startswith("slow.html: reading this took longer")


@pytest.mark.slow
def test_a_script_needs_no_guard_and_a_students_module_is_not_imported(tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    (work / "pickle.py").write_text("open('ran', 'w')", encoding="utf-8")
    (work / "a.docx").write_bytes((ROOT / "submissions" / "student-04.docx").read_bytes())
    script = tmp_path / "script.py"
    script.write_text(
        "import grader\nprint(grader.grade('a.docx', out='out').results[0].score)", encoding="utf-8"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, script], cwd=work, env=environment, text=True)
    assert (printed.split(), (work / "ran").exists()) == (["100.0"], False)
