"""What can be found in a penalty, barrier or Lagrangian run. The words are in messages.toml."""

from grader.model.finding import FindingKey


class PenaltyFinding(FindingKey):
    MERIT_AS_VALUE = "penalty.merit-as-value"
    STOPPED_AT_START = "penalty.stopped-at-start"
    STOPPED_EARLY = "penalty.stopped-early"
    WEIGHT_NOT_GROWING = "penalty.weight-not-growing"
    WEIGHT_TOO_SMALL = "penalty.weight-too-small"
    NO_MAX = "penalty.no-max"
    LOST_CONSTRAINT = "penalty.lost-constraint"
    FLIPPED_CONSTRAINT = "penalty.flipped-constraint"
    FROZEN_MULTIPLIERS = "penalty.frozen-multipliers"
    MULTIPLIER_STEP = "penalty.multiplier-step"
    TABLE_NOT_FROM_METHOD = "penalty.table-not-from-method"
    STRAY_ROW = "penalty.stray-row"
    INNER_STALLED = "penalty.inner-stalled"
    RAN_ON = "penalty.ran-on"
    TABLE_WITHOUT_POINTS = "penalty.table-without-points"
    UNFAIR_COMPARISON = "penalty.unfair-comparison"
