"""Fresh variants of a lab, each validated by the reference solver."""

from grader.generation.driver import Generated, generate

__all__ = ["Generated", "generate"]
