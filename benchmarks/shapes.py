"""Holds the files of a class's `as-typed` folder against their plain twins in `clean`, and times the reading.

python benchmarks/shapes.py PATH/TO/class
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from grader.documents.numbers import agree
from grader.intake.handins import take_in
from grader.methods.labs import load_lab
from grader.model.submission import Handin
from grader.reading import read_work


def differences(typed: Handin, plain: Handin) -> Iterator[str]:
    if typed.submission is None or plain.submission is None:
        yield (typed.failure or plain.failure).text()
        return
    if typed.variant != plain.variant:
        yield f"variant {typed.variant}, not {plain.variant}"
    for method, twin in plain.submission.runs.items():
        run = typed.submission.runs.get(method)
        if run is None or run.x is None or run.f is None:
            yield f"{method}: no answer"
        elif len(run.x) != len(twin.x) or not agree((*run.x, run.f), (*twin.x, twin.f)):
            yield f"{method}: other values"
        elif run.iterations != twin.iterations:
            yield f"{method}: {run.iterations} iterations, not {twin.iterations}"
        elif len(run.rows) not in (0, len(twin.rows)):
            yield f"{method}: {len(run.rows)} rows, not {len(twin.rows)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds clean/ and as-typed/")
    folder, lab = parser.parse_args().folder, load_lab()
    plain = {handin.student: handin for handin in take_in(folder / "clean", lab).handins}
    typed = take_in(folder / "as-typed", lab).handins
    faults = {handin.student: list(differences(handin, plain[handin.student])) for handin in typed}
    for student, found in faults.items():
        for fault in found:
            print(f"{student}: {fault}")
    print(f"{sum(not found for found in faults.values())} of {len(typed)} files read as their plain twins")

    files = [(path.name, path.read_bytes()) for path in sorted((folder / "clean").iterdir())]
    started = time.process_time()
    for file in files:
        read_work([file], lab)
    print(f"{1000 * (time.process_time() - started) / len(files):.2f} ms of CPU to read a plain file")
    return int(any(faults.values()))


if __name__ == "__main__":
    sys.exit(main())
