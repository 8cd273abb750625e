"""The walk through a document, which files each table and labelled value under the method it belongs to.

A short line that names one method opens its section. Prose may too, but never takes a section from a
heading that is still waiting for its results, nor returns to a method that has its own.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field

from grader.intake import limits
from grader.intake.document import Document, Line
from grader.intake.extract import splitting
from grader.intake.extract.claims import Comparison, claim_in, compares, comparisons
from grader.intake.extract.context import Context
from grader.intake.extract.evidence import Claimed, Evidence, Statement
from grader.intake.extract.fields import continues, field_in
from grader.intake.extract.filing import file_entries
from grader.intake.extract.header import Header, header_of
from grader.intake.extract.labels import Aside, Rank, classify
from grader.intake.extract.layout import NUMBERS_ONLY, arrange
from grader.intake.extract.listings import outputs
from grader.intake.extract.mentions import Mention, mentions, named, without_methods
from grader.intake.extract.statements import Said, scan
from grader.intake.extract.tables import Entry, Sheaf
from grader.intake.vocabulary import lower, words
from grader.messages import say
from grader.model.catalog import METHODS

_HEADING_WORDS = 6  # beside the method's name
_WORD = re.compile(r"[^\W\d_]{2,}")
_FIGURE = re.compile(r"\d[.,]\d{3}")
_STATED = re.compile(r"\s*([xf])\*?\s*[=:]\s*([^x]*[\d?#][^x]*)", re.IGNORECASE)
_ASSIGNED = re.compile(r"([\w.]+)\s*(?:<-|=)")


@dataclass
class Findings:
    """Of all one student's files. The key None holds what stands under no method."""

    evidence: defaultdict[str | None, Evidence] = field(default_factory=lambda: defaultdict(Evidence))
    comparisons: list[Comparison] = field(default_factory=list)
    lines: int = 0


def read_sections(document: Document, context: Context, findings: Findings) -> None:
    lines = [line for line in document.lines if len(line.text) <= limits.LINE_LENGTH]
    walk = _Walk(context, findings, document.name)
    for line in arrange(outputs(lines), context):
        findings.lines += 1
        walk.read(line)
    walk.close_table()
    if len(context.methods) > 1:
        findings.comparisons += comparisons(walk.prose, context.methods)


class _Walk:
    def __init__(self, context: Context, findings: Findings, file: str) -> None:
        self.context, self.findings, self.asked = context, findings, context.methods
        by_name = [names for part in file.split("/") if (names := named(part, self.asked))]
        only = by_name[-1] if by_name and len(self.asked) > 1 else self.asked
        self.default = self.method = only[0] if len(only) == 1 else None
        self.is_fresh = False  # the section has a heading and nothing else yet
        self.rank = Rank.PLAIN  # what the last heading gives to the values below it
        self.aside: Aside | None = None
        self.set_aside: set[str] = set()  # the kinds that the present aside has had
        self.table: Sheaf | None = None
        self.figures: list[tuple[Line, int]] = []  # rows of numbers with no header
        self.field: list[str] | None = None
        self.variables: dict[str, str] = {}  # after `res <- penalty(x0)`, `res` is that method's
        self.prose: list[Line] = []

    @property
    def here(self) -> Evidence:
        return self.findings.evidence[self.method]

    def read(self, line: Line) -> None:
        text, order = line.text, self.findings.lines
        if line.role == "picture":
            self.here.picture = self.here.picture or line.place
        elif splitting.is_rule(text) or splitting.is_ellipsis(text):
            self.prose.append(Line("", line.place))
            if self.table:
                self.table.skip(order)
            if self.set_aside:
                self._end_aside()
        elif line.role == "prompt":
            self._command(line)
        elif line.role == "title":
            self.close_table()
            self.prose.append(Line("", line.place))
            self._words(line)
        elif not (self._field(line) or self._row(line, order) or self._header(line)):
            if NUMBERS_ONLY.fullmatch(text) and not text.lstrip().startswith(("(", "[")):
                self.figures.append((line, order))
            else:
                self.prose.append(line)
                self._words(line)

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
        if self.table and self.table.take(line, order):
            self.is_fresh = False
            return True
        return False

    def _header(self, line: Line) -> bool:
        above = self.table.header if self.table and not self.table.rows and not self.table.is_inherited else None
        if not (header := header_of(line, self.context)):
            return False
        is_second_storey = above and line.cells and not line.cells[0] and above.names[0]
        self._start_table(above.with_subheader(header) if above and is_second_storey else header)
        if self.table:
            self.table.keep_margin(line)
        return True

    def _start_table(self, header: Header, *, is_inherited: bool = False) -> None:
        self.close_table()
        self.table = Sheaf(header, self.context, is_inherited)
        if "k" in header.kinds or "method" in header.kinds:
            self._end_aside()

    def close_table(self) -> None:
        table, self.table = self.table, None
        self._close_figures()
        if table is None:
            return
        by_method: defaultdict[str | None, list[Entry]] = defaultdict(list)
        method = self.method
        for entry in table.entries():
            method = entry.method or method
            by_method[method].append(entry)
        for method, entries in by_method.items():
            if self.aside != "reference" or entries[0].method:
                file_entries(entries, table.damaged, self.findings.evidence[method], self.context)
        if table.damaged and not by_method:
            self.here.unread += [row.line.place for row in table.rows]
        for line in table.margin:
            self.findings.lines += 1
            self._words(line)

    def _close_figures(self) -> None:
        """Rows with no header are read in the order of the plain form, if they count and are as wide."""
        figures, self.figures = self.figures, []
        if not figures or self.context.exact:
            return
        method = METHODS[self.method or self.asked[0]]
        names = tuple(method.header(self.context.dimension or 0))
        table = Sheaf(Header(names, names, ";" if ";" in figures[0][0].text else None), self.context, True)
        for line, order in figures:
            table.take(line._replace(cells=None), order)
        entries = list(table.entries())
        counts = [getattr(entry.cells.get("k"), "value", None) for entry in entries]
        if len(entries) > 1 and counts in (list(range(len(figures))), list(range(1, len(figures) + 1))):
            file_entries(entries, None, self.here, self.context)
            self.here.notes.append(say("intake.note.no-header", place=entries[0].place, columns=list(names)))
        else:
            self.here.unread += [line.place for line, _ in figures if _FIGURE.search(line.text)]

    def _command(self, line: Line) -> None:
        """A command only tells whose output follows."""
        if re.search(r"function\s?\(|lambda |@\(", line.text):
            return
        names = named(line.text, self.asked)
        target = _ASSIGNED.match(line.text)
        if len(names) == 1:
            if target:
                self.variables[target[1]] = names[0]
            if not self.is_fresh:
                self._open(names[0], line, is_heading=False)
        elif not target:
            owners = {self.variables[name] for name in re.findall(r"\w+", line.text) if name in self.variables}
            if len(owners) == 1:
                self._open(owners.pop(), line, is_heading=False)
        else:
            self.variables.pop(target[1], None)

    def _open(self, method: str | None, line: Line, *, is_heading: bool) -> None:
        if method != self.method:
            header = self.table.header if self.table else None
            self.close_table()
            self.table = Sheaf(header, self.context, True) if header else None
        self.method, self.is_fresh, self.rank = method, is_heading, Rank.PLAIN
        self._end_aside()
        if is_heading:
            self.here.heading = self.here.heading or line.place

    def _end_aside(self) -> None:
        self.aside = None
        self.set_aside = set()

    def _words(self, line: Line) -> None:
        found = mentions(line.text, self.asked)
        bare = without_methods(line.text, found)
        said = scan(bare, self.context)
        ours = tuple(mention for mention in found if mention.method in self.asked)
        is_short = len(_WORD.findall(re.split(r"[(,]", bare)[0] if found else bare)) <= _HEADING_WORDS
        if found:
            said = said if any(item.kind != "k" for item in said) else []
            self._heading(line, ours or found, is_short, bool(said))
        if not said:
            self._subheading(bare, ours, is_short)
        is_passing = bool(ours) and (not is_short and compares(line.text) or len({m.method for m in ours}) > 1)
        is_passing = is_passing and not any("=" in item.label and item.kind[0] == "x" for item in said)
        for item in said:
            self._file(item, line, _owner(item, said, ours) or self.method, is_passing)
        self._after(line, bare, said, ours)

    def _heading(self, line: Line, found: tuple[Mention, ...], is_short: bool, has_values: bool) -> None:
        methods = list(dict.fromkeys(mention.method for mention in found))
        method = methods[0]
        if compares(line.text) and not has_values:
            return
        if len(methods) > 1 and method in self.asked:
            if is_short and not has_values and (line.role == "title" or not self.is_fresh):
                self._open(self.default, line, is_heading=False)
        elif method not in self.asked:
            if is_short and self._is_rival(method, line):
                self._open(method, line, is_heading=True)
        elif is_short and not has_values:
            self._open(method, line, is_heading=True)
        elif is_short or not (self.is_fresh or self.findings.evidence[method].has_results):
            if not (self.rank == Rank.WEAK and has_values and not is_short):
                self._open(method, line, is_heading=False)

    def _is_rival(self, method: str, line: Line) -> bool:
        """Whether a method that the lab does not ask for has a section, rather than serving the present one."""
        if self.is_fresh and self.method in self.asked:
            return False
        if self.method is None or re.match(r"\s*method:", line.text):
            return True
        problem = self.context.problem
        return METHODS[method].suits(problem) if problem else METHODS[method].scope == METHODS[self.method].scope

    def _subheading(self, bare: str, ours: tuple[Mention, ...], is_short: bool) -> None:
        """`Exact solution:`, `Answer:` and `Conclusions` say how to take the values below them."""
        lead = bare[: ours[0].start] if ours else bare
        if words("conclusion").search(lower(lead[:30])) and not ours:
            self.rank = Rank.WEAK
            self._end_aside()
        elif (is_short or bare.rstrip().endswith(":")) and not re.search(r"[=:]\s*\S", bare):
            label = classify(lead[-200:])
            if label.aside:
                self.aside, self.set_aside = label.aside, set()
            elif label.announces or (label.rank > Rank.PLAIN and self.aside != "reference"):
                self._end_aside()
                self.rank = label.rank if self.rank else self.rank

    def _file(self, item: Said, line: Line, method: str | None, is_passing: bool) -> None:
        if self.aside and (item.kind in self.set_aside or item.kind in ("k", "iterations") or item.rank == Rank.ANSWER):
            if self.aside == "given" or item.kind != "iterations":
                self._end_aside()
        elif self.aside == "given" and item.rank > Rank.PLAIN:
            self._end_aside()
        if self.aside:
            self.set_aside.add(item.kind)
        if item.aside or self.aside:
            return
        if item.kind == "k" and self.rank > Rank.PLAIN:
            self.rank = Rank.PLAIN
        is_library = line.role == "library"
        is_weak = is_library or is_passing or Rank.WEAK in (self.rank, item.rank)
        rank = Rank.WEAK if is_weak else max(self.rank, item.rank)
        self.findings.evidence[method].statements.append(
            Statement(item.kind, item.text, rank, line.place, self.findings.lines, item.label, self.context.notation, is_library)
        )
        self.is_fresh = self.is_fresh and item.kind[0] not in "xfF"

    def _after(self, line: Line, bare: str, said: list[Said], ours: tuple[Mention, ...]) -> None:
        """What else a line of words may hold: a claim, or figures that nothing took."""
        evidence = self.findings.evidence[ours[0].method if ours else self.method]
        kinds = {item.kind for item in said}
        if said and said[-1].aside and "f" not in kinds and "x" in kinds and not self.aside:
            self.aside, self.set_aside = said[-1].aside, {"x", "x1"}  # the value on the next line is this point's
        if line.role != "library" and (claimed := claim_in(bare)) and (claimed[1] or self.context.exact):
            evidence.claims.append(Claimed(claimed[0], line.place, self.findings.lines, claimed[1]))
        elif not said and not self.aside:
            if stated := _STATED.fullmatch(bare):
                evidence.garbled.setdefault(stated[1].lower(), (line.text.strip()[:80], line.place))
            elif len(_FIGURE.findall(bare)) > 1 and not classify(bare[:60]).aside:
                evidence.unread.append(line.place)


def _owner(item: Said, said: list[Said], ours: tuple[Mention, ...]) -> str | None:
    """In a line that names methods, each value goes with the name before it, or else each with the one after."""
    if not ours:
        return None
    if ours[0].start < said[0].position:
        return [mention for mention in ours if mention.start < item.position or mention is ours[0]][-1].method
    return next((mention for mention in ours if mention.start > item.position), ours[-1]).method
