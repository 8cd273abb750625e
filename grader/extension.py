"""What another package needs to add a method. These names are public; docs/adding-a-method.md uses them."""

from grader.messages import add_topic, say
from grader.model.finding import Finding, FindingKey
from grader.model.method import Method
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import StepCheck, Task
from grader.model.trace import Outcome, Step, Steps
from grader.model.vocabulary import Vocabulary

__all__ = [
    "Finding",
    "FindingKey",
    "Method",
    "Outcome",
    "Problem",
    "Run",
    "Step",
    "StepCheck",
    "Steps",
    "Task",
    "Vocabulary",
    "add_topic",
    "say",
]
