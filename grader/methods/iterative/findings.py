"""What can be found in any table of iterations. The words are in messages.toml."""

from grader.model.finding import FindingKey


class IterativeFinding(FindingKey):
    STRAY_ROW = "iterative.stray-row"
    STOPPED_EARLY = "iterative.stopped-early"
    OTHER_START = "iterative.other-start"
    UNREADABLE_STEP = "iterative.unreadable-step"
