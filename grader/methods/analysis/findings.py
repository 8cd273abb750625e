"""What can be found in the analysis of a function. The words are in messages.toml."""

from grader.model.finding import FindingKey


class AnalysisFinding(FindingKey):
    WRONG_GRADIENT = "analysis.wrong-gradient"
    WRONG_HESSIAN = "analysis.wrong-hessian"
    WRONG_APPROXIMATION = "analysis.wrong-approximation"
    WRONG_CONVEXITY = "analysis.wrong-convexity"
    WRONG_SET = "analysis.wrong-set"
    NOT_STATIONARY = "analysis.not-stationary"
    WRONG_KIND = "analysis.wrong-kind"
    STATIONARY_MISSED = "analysis.stationary-missed"
    PART_MISSING = "analysis.part-missing"
    UNREADABLE_PART = "analysis.unreadable-part"
