"""What can be found in a descent. The words are in messages.toml."""

from grader.model.finding import FindingKey


class DescentFinding(FindingKey):
    WRONG_WAY = "descent.wrong-way"
    OTHER_FUNCTION = "descent.other-function"
    INEXACT_STEP = "descent.inexact-step"
    ROUGH_SEARCH = "descent.rough-search"
    WRONG_VERTEX_MOVED = "descent.wrong-vertex-moved"
    WRONG_MOVE = "descent.wrong-move"
    WRONG_COEFFICIENT = "descent.wrong-coefficient"
    COLLAPSED = "descent.collapsed"
    BEST_VERTEX_ONLY = "descent.best-vertex-only"
    NO_MOVE_LIMITS = "descent.no-move-limits"
    TOLERANCE_GROWS = "descent.tolerance-grows"
    NOT_PULLED_BACK = "descent.not-pulled-back"
    NO_TOLERANCE = "descent.no-tolerance"
