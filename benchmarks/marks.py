"""How just the marks are on freshly generated variants: python -m benchmarks.marks [SEED] [RUNS]

For each lab: honest runs, tables invented from the start and the answer, and runs on a miscopied problem.
"""

from __future__ import annotations

import sys

from tests.support.trials import LABS, honest_runs, invented_tables, miscopied_runs, outcomes


def main(seed: str, runs: int) -> None:
    for trials in (honest_runs, invented_tables, miscopied_runs):
        for lab in LABS:
            counts = outcomes(trials(lab, seed, runs))
            print(
                trials.__name__,
                lab,
                *(f"{outcome} {count}" for outcome, count in sorted(counts.items())),
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "1", int(sys.argv[2]) if len(sys.argv) > 2 else 200)
