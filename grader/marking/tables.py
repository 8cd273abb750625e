"""The class in figures, aggregated with pandas. Nothing here is in any language yet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from grader.marking.result import Result
from grader.model.lab import Lab


@dataclass(frozen=True)
class ClassTables:
    by_variant: pd.DataFrame  # students, marked, mean, median, lowest, highest, right (a share)
    iterations: pd.DataFrame  # by variant, a column for each method: the median over correct runs
    mistakes: pd.DataFrame  # by finding's key: students, share
    mean: float | None
    median: float | None


def class_tables(lab: Lab, results: Sequence[Result]) -> ClassTables:
    order = [problem.id for problem in lab.variants]
    marks = pd.DataFrame(
        [(r.handin.variant, r.settled_score, _is_right(r)) for r in results],
        columns=["variant", "score", "right"],
    ).astype({"variant": object, "score": float, "right": float})
    by_variant = marks.groupby("variant").agg(
        students=("score", "size"),
        marked=("score", "count"),
        mean=("score", "mean"),
        median=("score", "median"),
        lowest=("score", "min"),
        highest=("score", "max"),
        right=("right", "mean"),
    )
    by_variant = by_variant.reindex([variant for variant in order if variant in by_variant.index])
    scores = marks["score"].dropna()
    return ClassTables(
        by_variant=by_variant,
        iterations=_iterations(lab, results).reindex(by_variant.index),
        mistakes=_mistakes(results),
        mean=float(scores.mean()) if len(scores) else None,
        median=float(scores.median()) if len(scores) else None,
    )


def _is_right(result: Result) -> bool | None:
    """None for work that is not known to be either."""
    assessment = result.assessment
    return assessment.is_right if assessment and (assessment.is_right or assessment.has_fault) else None


def _iterations(lab: Lab, results: Sequence[Result]) -> pd.DataFrame:
    """Only runs that reached the answer without a mistake say how fast a method is."""
    runs = pd.DataFrame(
        [
            (result.handin.variant, method, assessed.pace.iterations)
            for result in results
            for method, assessed in (result.assessment.methods.items() if result.assessment else ())
            if assessed.verdict == "correct" and all(found.severity == "note" for found in assessed.findings)
        ],
        columns=["variant", "method", "iterations"],
    ).astype({"iterations": float})
    medians = runs.pivot_table(index="variant", columns="method", values="iterations", aggfunc="median")
    return medians.reindex(columns=[method for method in lab.methods if method in medians.columns])


def _mistakes(results: Sequence[Result]) -> pd.DataFrame:
    """A cause that was only offered as an alternative is not counted again."""
    made = pd.DataFrame(
        [
            (result.student, finding.code, finding.key.value)
            for result in results
            for finding in result.findings
            if finding.severity == "mistake" and not finding.alternative
        ],
        columns=["student", "code", "key"],
    )
    counts = made.groupby("code").agg(key=("key", "first"), students=("student", "nunique")).set_index("key")
    counts["share"] = counts["students"] / max(1, sum(result.status == "graded" for result in results))
    return counts.sort_values("students", ascending=False, kind="stable")
