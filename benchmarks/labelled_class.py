"""Scores the grader against a labelled class: python -m benchmarks.labelled_class FOLDER

FOLDER holds labels.csv (student, penalty, lagrangian, finding, in_method) and the work in clean/.
"""

from __future__ import annotations

import csv
import sys
import tempfile
from pathlib import Path
from statistics import mean

import grader

METHODS = ("penalty", "lagrangian")


def main(folder: Path) -> int:
    with (folder / "labels.csv").open(encoding="utf-8", newline="") as file:
        labels = list(csv.DictReader(file))
    with tempfile.TemporaryDirectory() as out:
        results = {result.student: result for result in grader.grade(folder / "clean", out=out).results}
    mistakes = {
        student: [(found.code, found.method) for found in result.findings if found.severity == "mistake"]
        for student, result in results.items()
    }
    planted, faithful = (
        [row for row in labels if bool(row["finding"]) == wanted] for wanted in (True, False)
    )

    def agrees(row: dict[str, str], method: str) -> bool:
        verdict = results[row["student"]].verdicts.get(method)
        return verdict == row[method] or (verdict, row[method]) == ("close", "wrong")

    checks = {
        "verdicts that agree": [(row, agrees(row, method)) for row in labels for method in METHODS],
        "planted mistakes named": [
            (row, (row["finding"], row["in_method"]) in mistakes[row["student"]]) for row in planted
        ],
        "faithful students without a mistake": [(row, not mistakes[row["student"]]) for row in faithful],
        "faithful students with full marks": [
            (row, results[row["student"]].score == 100) for row in faithful
        ],
    }
    for name, outcomes in checks.items():
        missed = [row["student"] for row, passed in outcomes if not passed]
        print(f"{name}: {len(outcomes) - len(missed)} of {len(outcomes)}", *missed)
    print(f"mistakes found per planted one: {mean(len(mistakes[row['student']]) for row in planted):.2f}")
    return int(not all(passed for outcomes in checks.values() for _, passed in outcomes))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
