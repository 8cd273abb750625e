"""The output folder: what an earlier run left in it, and the order in which a new run replaces that."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from grader.files import write_atomically
from grader.marking.report import ClassReport
from grader.marking.result import Manual
from grader.marking.rubric import full_marks
from grader.messages import InputError, Language, Message, say
from grader.model.lab import Lab
from grader.model.outputs import BACKUP, FEEDBACK, GRADEBOOK, INDEX, RESULTS
from grader.reporting.gradebook import manual
from grader.reporting.results import StoredResults, class_record, dumps, read_results


@dataclass(frozen=True)
class OutputFolder:
    path: Path
    kept: manual.Kept
    earlier_pages: frozenset[str]
    notes: tuple[Message, ...]

    @classmethod
    def open(cls, path: Path, lab: Lab) -> OutputFolder:
        """Writes nothing, and refuses a folder whose gradebook could not be replaced safely."""
        book, stored, notes = path / GRADEBOOK, None, []
        if path.exists() and not path.is_dir():
            raise InputError(say("class.out-is-a-file", file=str(path)))
        manual.require_writable(book)
        with suppress(InputError):
            stored = read_results(path / RESULTS)
        kept = manual.Kept()
        if book.exists():
            kept = manual.read_manual(book, full_marks(lab.settings.rubric))
        elif stored and (entries := _manual_entries(stored)):
            kept = replace(kept, entries=entries, methods=stored.lab.methods)
            notes.append(say("class.overrides-restored"))
        kept.require_same_lab(lab, book if book.exists() else path / RESULTS)
        pages = frozenset(student.feedback for student in stored.students) if stored else frozenset()
        return cls(path, kept, pages, tuple(notes))

    def write(self, report: ClassReport, lang: Language) -> None:
        """The gradebook is the only file that cannot be made again, so its old copy is saved first."""
        from grader.marking.tables import class_tables
        from grader.reporting.gradebook.write import gradebook
        from grader.reporting.index import index_page

        tables = class_tables(report.lab, report.results)
        content = gradebook(report, tables, lang)
        manual.require_unchanged(self.path / GRADEBOOK, self.kept)
        if self.kept.content is not None:
            write_atomically(self.path / BACKUP / GRADEBOOK, self.kept.content, durable=True)
        write_atomically(self.path / GRADEBOOK, content, durable=True)
        write_atomically(self.path / RESULTS, dumps(class_record(report, lang)), durable=True)
        write_atomically(self.path / INDEX, index_page(report, tables, lang))
        self._remove_stale_pages(report)

    def _remove_stale_pages(self, report: ClassReport) -> None:
        """Only those that an earlier run wrote."""
        current = {page.casefold() for page in report.pages.values()}
        stale = {PurePosixPath(page).name for page in self.earlier_pages if page.casefold() not in current}
        for page in (self.path / FEEDBACK).glob("*.html") if stale else ():
            if page.name in stale:
                with suppress(OSError):
                    page.unlink()


def _manual_entries(stored: StoredResults) -> dict[str, Manual]:
    entries = {s.student: Manual(s.override, s.comment, s.automatic_when_overridden) for s in stored.students}
    return {student: entry for student, entry in entries.items() if entry}
