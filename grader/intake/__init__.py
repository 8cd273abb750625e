"""Files, archives and rosters in; submissions out.

`sources` finds each student's files, `formats` reduces every file to lines and rows, `extract` reads those
with the words of `vocabulary`, and `handins` puts the class together: whose work each is, and how late.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from grader.intake.work import read_work

if TYPE_CHECKING:
    from grader.intake.handins import Intake, take_in

__all__ = ["Intake", "read_work", "take_in"]


def __getattr__(name: str) -> object:
    # Checking one file needs nothing about classes.
    if name not in __all__:
        raise AttributeError(name)
    from grader.intake import handins

    return getattr(handins, name)
