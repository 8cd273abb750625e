"""The walk through a document, which files each table and labelled value under the method it belongs to.

A short line that names one method opens its section. Prose may too, but never takes a section from a
heading that is still waiting for its results, nor returns to a method that has its own.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field

from grader.documents import limits
from grader.documents.document import Document, Line
from grader.reading.extract import splitting
from grader.reading.extract.claims import Comparison, claim_in, compares, comparisons
from grader.reading.extract.closed_forms import in_decimals
from grader.reading.extract.context import Context
from grader.reading.extract.evidence import Claimed, Evidence, Statement
from grader.reading.extract.fields import continues, field_in
from grader.reading.extract.filing import file_figures, file_table
from grader.reading.extract.framing import Framing
from grader.reading.extract.header import Header, header_of
from grader.reading.extract.known import METHODS
from grader.reading.extract.labels import Rank, classify
from grader.reading.extract.layout import NUMBERS_ONLY, arrange, is_remark
from grader.reading.extract.listings import outputs
from grader.reading.extract.mentions import Mention, mentions, named, without_methods
from grader.reading.extract.statements import Said, scan
from grader.reading.extract.tableaux import Tableau, with_tableaux
from grader.reading.extract.tables import Sheaf
from grader.reading.vocabulary import lower, pattern, words

_HEADING_WORDS = 6  # beside the method's name
_WORD = re.compile(r"[^\W\d_]{2,}")
_FIGURE = re.compile(r"\d[.,]\d{3}")
_EXACT_ROW = re.compile(r"(?:[\s|;,]++-?\d[\d./]*+){3}")
_STATED = re.compile(r"\s*([xf])\*?\s*[=:]\s*(?=[^x]*$).*[\d?#].*", re.IGNORECASE)
_ASSIGNED = re.compile(r"([\w.]+)\s*(?:<-|=)")
_DEFINED = re.compile(r"function\s?\(|lambda |@\(")


@dataclass
class Findings:
    """Of all one student's files. The key None holds what stands under no method."""

    evidence: defaultdict[str | None, Evidence] = field(default_factory=lambda: defaultdict(Evidence))
    comparisons: list[Comparison] = field(default_factory=list)
    lines: int = 0


def read_sections(document: Document, context: Context, findings: Findings) -> None:
    lines = [
        line if len(line.text) <= limits.LINE_LENGTH else Line("", line.place, None, "overlong")
        for line in document.lines
    ]
    walk = _Walk(context, findings, document.name)
    lines = outputs(lines)
    if all(METHODS[method].has_optimum for method in context.methods):
        lines = in_decimals(lines)
    for part in with_tableaux(lines) if context.exact else [lines]:
        if isinstance(part, Tableau):
            walk.take_tableau(part)
        else:
            walk.read_all(arrange(part, context))
    walk.close_table()
    if len(context.methods) > 1:
        findings.comparisons += comparisons(walk.prose, context.methods)


class _Walk:
    def __init__(self, context: Context, findings: Findings, file: str) -> None:
        self.context, self.findings, self.asked = context, findings, context.methods
        by_name = [names for part in file.split("/") if (names := named(part, self.asked))]
        only = by_name[-1] if by_name else self.asked
        self.default = self.method = only[0] if len(only) == 1 else None
        self.is_fresh = False  # the section has a heading and nothing else yet
        self.framing = Framing()
        self.table: Sheaf | None = None
        self.figures: list[tuple[Line, int]] = []  # rows of numbers with no header
        self.field: list[str] | None = None  # the values of the field that the last line gave
        self.variables: dict[str, str] = {}  # after `res <- penalty(x0)`, `res` is that method's
        self.prose: list[Line] = []
        self.lines: list[Line] = []
        self.at = 0

    @property
    def here(self) -> Evidence:
        return self.findings.evidence[self.method]

    def read_all(self, lines: list[Line]) -> None:
        self.lines = lines
        for self.at, line in enumerate(lines):
            self.findings.lines += 1
            self._read(line)

    def take_tableau(self, tableau: Tableau) -> None:
        """One that stands above every method's name solves the relaxation that the first begins with."""
        self.close_table()
        self.findings.lines += 1
        tableau.order, self.is_fresh = self.findings.lines, False
        self.framing = Framing()
        self.findings.evidence[self.method if self.method in self.asked else self.asked[0]].tableaux += [
            tableau
        ]

    def _read(self, line: Line) -> None:
        text, order = line.text, self.findings.lines
        if line.role == "picture":
            self.here.picture = self.here.picture or line.place
        elif line.role == "overlong":
            self.here.unread.append(line.place)
        elif splitting.is_rule(text) or splitting.is_ellipsis(text):
            self.framing.end_paragraph()
            if self.table:
                self.table.skip(order)
        elif line.role == "prompt":
            self._command(line)
        elif line.role == "title":
            self.close_table()
            self.field = None
            self._words(line)
        elif self._field(line) or self._row(line, order) or self._header(line):
            pass
        elif NUMBERS_ONLY.fullmatch(text) and not text.lstrip().startswith(("(", "[")):
            self.figures.append((line, order))
        else:
            self.prose.append(line)
            self._words(line)
            return
        if self.prose and self.prose[-1].text:
            self.prose.append(Line("", line.place))

    def _field(self, line: Line) -> bool:
        if self.method and (found := field_in(line.text, self.method)):
            self.field = self.here.fields.setdefault(found[0], [])
            self.field.append(found[1])
            self.here.field_places.setdefault(found[0], line.place)
        elif self.field and continues(self.field[-1], line.text) and not mentions(line.text, self.asked):
            self.field[-1] = f"{self.field[-1]}\n{line.text.strip()}".strip()
        else:
            self.field = None
        return self.field is not None

    def _row(self, line: Line, order: int) -> bool:
        if self.table and self.table.restarts_at(line, order):
            self._start_table(self.table.header, is_inherited=True)
        is_row = self.table is not None and self.table.take(line, order)
        self.is_fresh = self.is_fresh and not is_row
        return is_row

    def _header(self, line: Line) -> bool:
        if not (header := header_of(line, self.context)):
            return False
        above = self.table
        if above and not (above.rows or above.is_inherited) and above.header.names[0] and not header.names[0]:
            header = above.header.with_subheader(header)
        self._start_table(header).keep_margin(line)
        return True

    def _start_table(self, header: Header, *, is_inherited: bool = False) -> Sheaf:
        self.close_table()
        if "k" in header.kinds or "method" in header.kinds:
            self.framing.end_aside()
        self.table = Sheaf(header, self.context, is_inherited, is_aside=bool(self.framing.aside))
        return self.table

    def close_table(self) -> None:
        table, figures, self.table, self.figures = self.table, self.figures, None, []
        if figures:
            file_figures(figures, self.method or self.asked[0], self.here, self.context)
        if table and not table.is_aside:
            file_table(table, self.method, self.findings.evidence)
        for line in table.margin if table else ():
            self.findings.lines += 1
            self._words(line)

    def _command(self, line: Line) -> None:
        """A command only tells whose output follows: a method's, or that of a solver which checks it."""
        names = [] if _DEFINED.search(line.text) else named(line.text, self.asked)
        if target := _ASSIGNED.match(line.text):
            self.variables[target[1]] = names[0] if len(names) == 1 else ""
        elif not names:
            names = list({self.variables.get(name, "") for name in re.findall(r"\w+", line.text)} - {""})
        if len(names) == 1 and not self.is_fresh:
            self._open(names[0], line, is_heading=False)
        elif self.method and self._has_results(self.method) and words("solver").search(lower(line.text)):
            self.framing.take_check()

    def _open(self, method: str | None, line: Line, *, is_heading: bool) -> None:
        if method != self.method:
            header = self.table.header if self.table else None
            self.close_table()
            self.table = Sheaf(header, self.context, is_inherited=True) if header else None
        self.method, self.framing = method, Framing()
        self.is_fresh = is_heading and not (self.here.has_results or (self.table and self.table.rows))
        if is_heading:
            self.here.heading = self.here.heading or line.place

    def _words(self, line: Line) -> None:
        found = mentions(line.text, self.asked)
        bare = without_methods(line.text, found)
        if found and self.method and _WORD.search(bare) and is_remark(self.lines, self.at, self.asked):
            found = ()
        ours = tuple(mention for mention in found if mention.method in self.asked)
        said = scan(bare, self.context)
        is_short = len(_WORD.findall(re.split(r"[(,]", bare)[0] if found else bare)) <= _HEADING_WORDS
        if found:
            said = said if any(item.kind != "k" for item in said) else []  # `Step 2. Penalty method`
            self._heading(line, ours or found, is_short=is_short, has_values=bool(said))
        if said:
            self._file(said, line, ours, is_short=is_short)
        elif not ours and words("conclusion").search(lower(bare[:30])):
            self.framing.take_conclusion()
        elif (is_short or bare.rstrip().endswith(":")) and not re.search(r"[=:]\s*\S", line.text):
            lead = bare[: ours[0].start] if ours else bare
            self.framing.take_subheading(lead, follows_answer=not ours and self.here.has_answer)
        evidence = self.findings.evidence[ours[0].method if ours else self.method]
        if line.role == "library":
            return
        if claimed := claim_in(bare, in_prose=self.context.exact):
            evidence.claims.append(Claimed(claimed[0], line.place, self.findings.lines, claimed[1]))
        elif not self.framing.aside and all(item.kind in ("k", "c") for item in said):
            _note_unread(line, bare, evidence, exact=self.context.exact)

    def _heading(self, line: Line, found: tuple[Mention, ...], *, is_short: bool, has_values: bool) -> None:
        method, is_several = found[0].method, any(mention.method != found[0].method for mention in found)
        if compares(line.text) and not has_values:
            return
        if method not in self.asked:
            if is_short and self._is_rival(method, line):
                self._open(method, line, is_heading=True)
        elif is_several:
            if is_short and not has_values and (line.role == "title" or not self.is_fresh):
                self._open(self.default, line, is_heading=False)
        elif is_short and (has_values or not self._looks_back(line, found)):
            self._open(method, line, is_heading=not has_values)
        elif not (self.is_fresh or self._has_results(method) or self.framing.rank == Rank.WEAK):
            self._open(method, line, is_heading=False)

    def _looks_back(self, line: Line, found: tuple[Mention, ...]) -> bool:
        """`The penalty is doubled`, amid another method's work, does not go back to the penalty method."""
        if self.method in (None, found[0].method) or not self._has_results(found[0].method):
            return False
        rest = without_methods(line.text, found)
        is_heading = pattern("columns", "method").search(lower(line.text)) or classify(rest).rank > Rank.PLAIN
        return not (is_heading or rest.rstrip().endswith(":")) and _WORD.search(rest) is not None

    def _has_results(self, method: str) -> bool:
        is_in_table = method == self.method and self.table is not None and bool(self.table.rows)
        return is_in_table or self.findings.evidence[method].has_results

    def _is_rival(self, method: str, line: Line) -> bool:
        """Whether a method that was not asked for has a section, rather than serving the present one."""
        if self.is_fresh and self.method in self.asked:
            return False
        if line.text.startswith("method:"):
            return True
        if self.method is None or not METHODS[method].has_optimum:  # `Analysis` heads any discussion
            return METHODS[method].has_optimum
        if problem := self.context.problem:
            return METHODS[method].suits(problem) and (
                bool(problem.constraints) or self._has_results(self.method)
            )
        return METHODS[method].scope == METHODS[self.method].scope

    def _file(self, said: list[Said], line: Line, ours: tuple[Mention, ...], *, is_short: bool) -> None:
        is_comparing = len({mention.method for mention in ours}) > 1 or (
            bool(ours) and not is_short and compares(line.text)
        )
        in_passing = is_comparing and not any("=" in item.label and item.kind[0] == "x" for item in said)
        is_library = line.role == "library"
        for item in said:
            evidence = self.findings.evidence[_owner(item, said, ours) or self.method]
            if aside := self.framing.aside_of(item):
                if aside == "reference" and item.kind[0] == "x":
                    evidence.passed_over = evidence.passed_over or line.place
                continue
            rank = Rank.WEAK if is_library or in_passing else self.framing.rank_of(item)
            source = (line.place, self.findings.lines, item.label, self.context.notation, is_library)
            evidence.statements.append(Statement(item.kind, item.text, rank, *source))
            self.is_fresh = self.is_fresh and item.kind[0] not in "xfF"
        self.framing.carry(said)


def _note_unread(line: Line, bare: str, evidence: Evidence, *, exact: bool) -> None:
    if stated := _STATED.fullmatch(bare):
        evidence.garbled.setdefault(stated[1].lower(), (line.text.strip()[:80], line.place))
    elif (figures := _FIGURE.findall(bare)) and not classify(bare[:60]).aside:
        evidence.passed_over = evidence.passed_over or line.place
        evidence.unread += [line.place] * (len(figures) > 1)
    elif exact and _EXACT_ROW.search(bare):
        evidence.unread.append(line.place)


def _owner(item: Said, said: list[Said], ours: tuple[Mention, ...]) -> str | None:
    """Each value goes with the method named before it, or, if the line begins with a value, after it."""
    if not ours:
        return None
    if ours[0].start < said[0].position:
        return next((mention for mention in ours[::-1] if mention.start < item.position), ours[0]).method
    return next((mention for mention in ours if mention.start > item.position), ours[-1]).method
