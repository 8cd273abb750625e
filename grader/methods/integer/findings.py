"""What can be found in cuts and search trees. The words are in messages.toml."""

from grader.model.finding import FindingKey


class IntegerFinding(FindingKey):
    RELAXATION_AS_ANSWER = "integer.relaxation-as-answer"
    ROUNDED_RELAXATION = "integer.rounded-relaxation"
    WRONG_RELAXATION = "integer.wrong-relaxation"
    STOPPED_EARLY = "integer.stopped-early"
    NEGATIVE_FRACTION = "integer.negative-fraction"
    WRONG_CUT = "integer.wrong-cut"
    INVALID_CUT = "integer.invalid-cut"
    WRONG_DUAL_STEPS = "integer.wrong-dual-steps"
    WRONG_BRANCH = "integer.wrong-branch"
    FORGOTTEN_BRANCH = "integer.forgotten-branch"
    FALSE_INFEASIBLE = "integer.false-infeasible"
    PRUNED_WRONGLY = "integer.pruned-wrongly"
    UNEXPLORED_BRANCH = "integer.unexplored-branch"
    WRONG_FIXING = "integer.wrong-fixing"
    MISSED_TEST = "integer.missed-test"
    WRONG_BOUND = "integer.wrong-bound"
