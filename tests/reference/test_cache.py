import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from grader import reference
from grader.reference import cache, cached, solve
from tests.support.nonlinear import stated

PROBLEM = stated("(x1 - 1)^2 + (x2 - 2)^2", "x1 + x2 <= 2")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GRADER_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_memory", {})
    return tmp_path


@pytest.mark.parametrize(
    "problem", [PROBLEM, stated("x1^4 - x1"), stated("-x1", "x1 >= 0"), stated("1/x1^2")]
)
def test_the_disk_gives_back_the_same_answer(problem):
    assert cached(problem) is None
    solution = solve(problem, 60)
    cache._memory.clear()
    assert cached(problem) == solution


def test_printed_answers_and_the_id_play_no_part():
    solution = solve(PROBLEM)
    assert cached(stated("(x1 - 1)^2 + (x2 - 2)^2", "x1 + x2 <= 2", id="9", printed={"f": "7"})) is solution
    assert cached(stated("(x1 - 1)^2 + (x2 - 2)^2", "x1 + x2 <= 1")) is None


def test_another_version_does_not_trust_the_file(monkeypatch):
    solve(PROBLEM)
    cache._memory.clear()
    monkeypatch.setattr(cache, "__version__", "0.0.1")
    assert cached(PROBLEM) is None


@pytest.mark.parametrize(
    "damage",
    [lambda d: b"", lambda d: d[:-9], lambda d: b"\xff" * 99, lambda d: d.replace(b'"f":0.5', b'"f":0.6')],
)
def test_a_damaged_file_only_costs_time(folder, damage):
    solve(PROBLEM)
    [file] = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    cache._memory.clear()
    assert cached(PROBLEM) is None
    assert solve(PROBLEM).f == 0.5


def test_an_unwritable_folder_only_costs_time(folder, monkeypatch):
    (folder / "file").touch()
    monkeypatch.setenv("GRADER_CACHE", str(folder / "file" / "cache"))
    assert solve(PROBLEM).f == 0.5


def test_an_answer_cut_short_is_not_reused_under_a_larger_budget():
    assert solve(PROBLEM, 0).status == "unknown"
    cache._memory.clear()
    assert cached(PROBLEM, 0).status == "unknown"
    assert cached(PROBLEM, 1) is None
    assert solve(PROBLEM, 60).f == 0.5 == cached(PROBLEM, 0).f


def test_threads_get_their_own_answers():
    problems = [stated(f"exp(x1) - {k}*x1", "0 <= x1 <= 4") for k in (2, 3, 5, 7)] * 2
    with ThreadPoolExecutor(8) as pool:
        answers = [solution.x_exact for solution in pool.map(solve, problems)]
    assert answers == [(f"log({k})",) for k in (2, 3, 5, 7)] * 2


def test_a_hit_and_a_quadratic_miss_load_nothing_heavy():
    from grader.methods.labs import load_lab

    reference.solve(load_lab().variant("15"), 60)
    script = (
        "import sys; from grader.methods.labs import load_lab; from grader.reference import solve;"
        "print([solve(load_lab().variant(v)).proof for v in ('15', '10')],"
        " {'scipy', 'sympy', 'mpmath'} & set(sys.modules))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.strip() == "['global', 'global'] set()"
