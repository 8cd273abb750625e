"""What the line searches and the descent methods share. It offers no method of its own.

Each row is held against the student's own row before it, so right work after a slip keeps its credit.
"""

from pathlib import Path

from grader.messages import add_topic

add_topic("iterative", Path(__file__).with_name("messages.toml"))
