"""Finding a line search: two columns whose intervals nest, or one that holds each parabola's vertex."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, permutations

import numpy as np

from grader.methods.line_search.interval import Segment
from grader.model.method import Method
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.report import Block, Candidate, Evidence, Figure, Label, Report
from grader.model.submission import Number, Row
from grader.reading.paths import Path, Steps, broken_row, is_sweep, iterations_in, path_runs, paths, rows_of
from grader.reading.relations import MOSTLY, holds, rounding, tally
from grader.reading.vocabulary import lower, whole_words

HALF_SHARE = 0.5

_ROWS = 10  # tested; later intervals are too short for their digits
_MOST_COLUMNS = 20
_CLEAR = 20  # an interval this many last digits long shows how it was cut
_SHARE_ROOM = 0.05  # less than half the difference between the two methods' shares
_FEWEST_PROBED = 4  # rows
_DRIFT = 0.01  # of an interval, by which probes at 0.38 and 0.62 may miss symmetry
_BITS = 6.0  # in one cut at the method's share


def interval_runs(method: Method, share: float, problem: Problem, report: Report) -> Iterator[Candidate]:
    """`share` is what the method keeps of an interval."""
    for block in report.blocks:
        if (ends := _ends(block) or _named_ends(block, method)) and not is_sweep(block):
            yield _interval_run(block, ends, share, method, problem, report)
        elif not ends and (probed := _probed(block, problem)):
            yield replace(
                _interval_run(probed, (1, 2), share, method, problem, report, block), lines=block.lines
            )
    # Only the probes or the midpoints: their steps shrink as the interval does.
    for run in path_runs(method, problem, report, lambda path: Steps(_shrinks(path, share))):
        yield replace(run, is_partial=True)


@lru_cache(maxsize=64)
def _ends(block: Block) -> tuple[int, int] | None:
    """The columns a and b: each interval lies in the one before, and mostly shares an end with it."""
    values = block.values[:_ROWS, :_MOST_COLUMNS]
    columns = [j for j in range(values.shape[1]) if j != block.counter]
    if len(values) < 3 or len(columns) < 2:
        return None
    left, right = np.array(list(permutations(columns, 2))).T
    a, b = values[:, left], values[:, right]
    rise, fall = np.diff(a, axis=0), -np.diff(b, axis=0)
    nests = (rise >= 0) & (fall >= 0) & (rise + fall > 0.1 * (b - a)[:-1]) & (a <= b)[1:] & (a < b)[:-1]
    keeps_an_end = nests & ((rise == 0) | (fall == 0))
    # A length beside a constant column nests too, so both ends should move, and the first pair wins a tie.
    score = nests.mean(axis=0) + keeps_an_end.mean(axis=0) / 2 + (rise.any(axis=0) & fall.any(axis=0)) / 4
    score -= np.abs(left - right) / 1000
    best = int(score.argmax())
    is_found = nests[:, best].mean() > MOSTLY and keeps_an_end[:, best].mean() > 1 - MOSTLY
    return (int(left[best]), int(right[best])) if is_found else None


def _probed(block: Block, problem: Problem) -> Block | None:
    """The intervals that a table of probes leaves, as the columns k, a and b.

    Each row's probes lie symmetrically in its interval, and one of them is an end of the next. So the next
    row shows which was kept. A table of midpoints is the case in which the two probes are one.
    """
    whole, values = Segment.of(problem), block.values[:, :_MOST_COLUMNS]
    if len(values) < _FEWEST_PROBED or block.counter is None:
        return None
    room = 2 * rounding(values, block.units[:, :_MOST_COLUMNS])
    columns = [j for j in range(values.shape[1]) if j != block.counter and whole.a < values[0, j] < whole.b]
    for left, right in (*permutations(columns, 2), *zip(columns, columns, strict=True)):
        sums, slack = values[:, left] + values[:, right], room[:, left] + room[:, right]
        slack += problem.accuracy * (left == right) * 2
        first = block.records[0][left]
        if not first or values[0, left] > values[0, right] or abs(sums[0] - 2 * whole.middle) > slack[0]:
            continue
        a, b = (Figure(Number(end, 0.0, f"{end:.12g}"), first.line, Label()) for end in whole)
        records = [[block.records[0][block.counter], a, b]]
        for at, (before, record) in enumerate(pairwise(block.records), 1):
            kept = [(a, probe) for probe in [before[right]] if probe] + [
                (probe, b) for probe in [before[left]] if probe
            ]
            misses = [abs(low.number.value + high.number.value - sums[at]) for low, high in kept]
            if not (misses and min(misses) <= slack[at] + _DRIFT * (b.number.value - a.number.value)):
                break
            a, b = kept[misses.index(min(misses))]
            records.append([record[block.counter], a, b])
        else:
            return Block(records, counter=0)
    return None


def _named_ends(block: Block, method: Method) -> tuple[int, int] | None:
    known = method.vocabulary.columns
    found: dict[str, int] = {}
    for j, figure in enumerate(block.columns):
        text = lower(figure.label.text).strip(" \t=:,;|([")
        if figure.size == 2 and whole_words("interval", *known["interval"]).fullmatch(text.strip("])")):
            found.setdefault("ab"[figure.position], j)
        for end in "ab":
            if figure.label.kind == end or whole_words(*known[end]).fullmatch(text):
                found.setdefault(end, j)
    return (found["a"], found["b"]) if len(found) == 2 and block.counter is not None else None


def _interval_run(
    block: Block,
    ends: tuple[int, int],
    share: float,
    method: Method,
    problem: Problem,
    report: Report,
    source: Block | None = None,
) -> Candidate:
    records = [at for at, record in enumerate(block.records) if record[ends[0]] and record[ends[1]]] or [0]
    a, b = (block.values[records, j] for j in ends)
    blur = rounding(a, block.units[records, ends[0]]) + rounding(b, block.units[records, ends[1]])
    lengths = b - a
    overlap = problem.accuracy / 2 if share == HALF_SHARE else 0  # probes stand that far from the middle
    is_clear = (lengths[:-1] > _CLEAR * blur[1:]) & (lengths[:-1] * _SHARE_ROOM > overlap)
    with np.errstate(all="ignore"):
        is_cut = np.abs(lengths[1:] / lengths[:-1] - share) <= _SHARE_ROOM
    probes = [path for path in paths(source or block, problem) if path.value is not None and holds(path.fit)]
    rows = rows_of(block, records, dict(zip("ab", ends, strict=True)), report)
    x, f = _end(rows[-1], probes, problem)
    return Candidate(
        rows,
        block.lines,
        max((path.fit for path in probes), default=None) or _keeps_better_side(problem, a, b),
        tally(is_cut[is_clear], _BITS),
        is_labelled=_named_ends(block, method) == ends,
        x=x,
        f=f,
        reach=float(np.nan_to_num(lengths[-1])) + problem.accuracy,
        iterations=iterations_in(rows, problem),
        method=block.columns[ends[0]].method,
        column=ends[0],
        unread=broken_row(source or block, report),
        is_rearranged=(source or block).is_rearranged,
    )


def _keeps_better_side(problem: Problem, a: Array, b: Array) -> Evidence:
    """With no f printed, the cuts show the function: the end that moved was the worse of two probes."""
    a, b = a[:_ROWS], b[:_ROWS]
    whole = Segment.of(problem)
    if a[0] < whole.a - whole.length / 100 or b[0] > whole.b + whole.length / 100:
        return Evidence(0.0, 0.0)
    moved_left = np.diff(a) > -np.diff(b)
    moved = np.where(moved_left, a[1:], b[1:])
    inwards = np.where(moved_left, 1, -1) * np.maximum(
        np.abs(a[:-1] + b[:-1] - 2 * moved), (b - a)[:-1] / 1000
    )
    with np.errstate(all="ignore"):
        there, beyond = (problem.functions.values(x[:, None])[:, 0] for x in (moved, moved + inwards))
    is_better = beyond <= there
    # Half of them agree with any function, so only the excess counts.
    return (
        Evidence(2.0 * is_better.sum(), max(2 * float(is_better.mean()) - 1, 0)) if len(moved) else Evidence()
    )


def _end(last: Row, probes: list[Path], problem: Problem) -> tuple[tuple[Number, ...] | None, Number | None]:
    """The best probe of the last row. Failing that, the middle of the last interval."""
    ends = [
        (path.block.records[-1][path.point[0]], path.block.records[-1][path.value or 0]) for path in probes
    ]
    if tried := [(x.number, f.number) for x, f in ends if x and f]:
        x, f = min(tried, key=lambda pair: problem.sign * pair[1].value)
        return (x,), f
    a, b = last.number("a"), last.number("b")
    if not (a and b and np.isfinite(middle := (a.value + b.value) / 2)):
        return None, None
    return (Number(middle, min(a.unit, b.unit), f"{middle:.12g}"),), None


def _shrinks(path: Path, share: float) -> Evidence:
    steps = np.abs(np.diff(path.x[:_ROWS, 0]))
    with np.errstate(all="ignore"):
        is_clear = steps[1:] > _CLEAR * path.blur[2:_ROWS, 0]
        return tally((np.abs(steps[1:] / steps[:-1] - share) <= _SHARE_ROOM)[is_clear], _BITS / 2)


def parabola_runs(method: Method, problem: Problem, report: Report) -> Iterator[Candidate]:
    for run in path_runs(method, problem, report, _is_vertex):
        block = next(block for block in report.blocks if block.lines is run.lines)
        if run.steps.share and not (_ends(block) and _has_fixed_share(block)):
            yield replace(run, steps=Evidence())


def _is_vertex(path: Path) -> Steps:
    """A vertex is new in each row, where the nodes beside it were seen before."""
    values = path.block.values[path.records][:_ROWS]
    is_new = [row[path.point[0]] not in values[:at] for at, row in enumerate(values)]
    return Steps(Evidence(0.0, float(np.mean(is_new))))


def _has_fixed_share(block: Block) -> bool:
    a, b = (block.values[:_ROWS, j] for j in _ends(block) or (0, 0))
    with np.errstate(all="ignore"):
        shares = (b - a)[1:] / (b - a)[:-1]
    return bool(np.mean(np.abs(shares - shares[0]) <= _SHARE_ROOM) > MOSTLY)
