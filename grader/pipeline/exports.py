"""The files that carry the marks back to the platform that the work came from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from grader.marking.result import Result
from grader.model.lab import Lab
from grader.pipeline.job import Job

if TYPE_CHECKING:
    from grader.platforms import Export


def exports(lab: Lab, job: Job, results: Sequence[Result], pages: dict[str, str]) -> dict[str, Export]:
    """By their paths in the output folder."""
    known = {key for result in results for key in result.handin.platform}
    moodle, canvas = job.worksheet or "moodle_id" in known, job.canvas or "canvas_id" in known
    if not (moodle or canvas):
        return {}
    from grader.platforms import Returned, canvas_gradebook, feedback_zip, fill_worksheet

    returned = [
        Returned(
            result.handin,
            result.settled_score,
            result.max_score,
            result.manual.comment,
            job.out / pages[result.student],
        )
        for result in results
    ]
    made = {}
    if job.worksheet:
        made["moodle/worksheet.csv"] = fill_worksheet(returned, job.worksheet)
    if moodle:
        made["moodle/feedback.zip"] = feedback_zip(returned, job.worksheet)
    if canvas:
        made["canvas/gradebook.csv"] = canvas_gradebook(
            returned, job.assignment or lab.title(job.lang), job.canvas
        )
    return made
