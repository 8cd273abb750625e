"""Files, archives and rosters in; submissions out.

`sources` finds each student's files, `formats` reduces every file to lines and rows, `extract` reads those
with the words of `vocabulary`, and `handins` says whose work it is and how late.
"""

from __future__ import annotations

from grader.intake.handins import Intake, take_in
from grader.intake.work import read_work

__all__ = ["Intake", "read_work", "take_in"]
