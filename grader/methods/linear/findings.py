"""What can be found in the steps of a linear problem. The words are in messages.toml."""

from grader.model.finding import FindingKey


class LinearFinding(FindingKey):
    UNREADABLE_STEP = "linear.unreadable-step"
    WRONG_DIRECTION = "linear.wrong-direction"
    LOST_CONSTRAINT = "linear.lost-constraint"
    FLIPPED_CONSTRAINT = "linear.flipped-constraint"
    STOPPED_EARLY = "linear.stopped-early"
    NO_VERTEX = "linear.no-vertex"
    WRONG_ENTRY = "linear.wrong-entry"
    WRONG_RATIO = "linear.wrong-ratio"
    WRONG_COLUMN = "linear.wrong-column"
    SKIPPED_STEP = "linear.skipped-step"
    NOT_A_CORNER = "linear.not-a-corner"
    WRONG_ARITHMETIC = "linear.wrong-arithmetic"
    WRONG_VALUE = "linear.wrong-value"
    WRONG_LABELS = "linear.wrong-labels"
    OUTSIDE_POLYGON = "linear.outside-polygon"
    NOT_A_VERTEX = "linear.not-a-vertex"
    MISSING_VERTEX = "linear.missing-vertex"
