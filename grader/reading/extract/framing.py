"""What a subheading says about the values below it: `Answer:`, `Exact solution:`, `Conclusions`."""

from __future__ import annotations

from dataclasses import dataclass, field

from grader.reading.extract.labels import Aside, Rank, classify
from grader.reading.extract.statements import Said
from grader.reading.vocabulary import lower, words


@dataclass
class Framing:
    rank: Rank = Rank.PLAIN
    aside: Aside | None = None
    _hidden: set[str] = field(default_factory=set)  # the kinds that this aside has had
    _spans_paragraphs: bool = False

    def end_aside(self) -> None:
        self.aside, self._hidden, self._spans_paragraphs = None, set(), False

    def end_paragraph(self) -> None:
        if self._hidden and not self._spans_paragraphs:
            self.end_aside()

    def take_check(self) -> None:
        """A library's solver was called. MATLAB leaves an empty line after each value that it prints."""
        self.aside, self._hidden, self._spans_paragraphs = "reference", set(), True

    def take_subheading(self, text: str, *, follows_answer: bool) -> None:
        """Above an answer, a library's name says what did the work. Below it, what checked it."""
        label = classify(text[-200:])
        if aside := label.aside or (
            "reference" if follows_answer and words("library").search(lower(text)) else None
        ):
            self.aside, self._hidden = aside, set()
        elif label.announces or (label.rank > Rank.PLAIN and self.aside != "reference"):
            self.end_aside()
            self.rank = self.rank and label.rank

    def take_conclusion(self) -> None:
        self.rank = Rank.WEAK
        self.end_aside()

    def aside_of(self, item: Said) -> Aside | None:
        """An aside lasts until it has had its point and value, or until the work itself plainly resumes."""
        is_given = self.aside == "given"
        resumes = (is_given and item.rank > Rank.PLAIN) or (
            item.kind == "iterations" and (is_given or not self._hidden)
        )
        if resumes or item.kind in self._hidden or item.kind == "k" or item.rank == Rank.ANSWER:
            self.end_aside()
        if self.aside:
            self._hidden.add(item.kind)
        return item.aside or self.aside

    def rank_of(self, item: Said) -> Rank:
        if item.kind == "k":  # `Results` stands above a log as often as above an answer
            self.rank = min(self.rank, Rank.PLAIN)
        return self.rank and item.rank and max(self.rank, item.rank)

    def carry(self, said: list[Said]) -> None:
        """After a line that sets a point aside, the value on the next line is that point's."""
        kinds = {item.kind for item in said}
        if not self.aside and said[-1].aside and "x" in kinds and not kinds & {"f", "F"}:
            self.aside, self._hidden = said[-1].aside, {"x", "x1", "iterations"}
