"""The names that Moodle and Canvas give to the files of a download."""

from __future__ import annotations

import re

MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_(?P<plugin>[a-z]+)_?")
# A name, LATE, the user's id, and the attachment's id with its name. Anonymous work has no name.
CANVAS = re.compile(
    r"(?P<prefix>(?:(?=(?:LATE_)?anon_)|(?P<name>\D\S*?|\d+[^\W\d_][^\W_]*)_(?=(?:LATE_|late_)?\d))"
    r"(?P<late>LATE_|late_)?(?P<id>\d+|anon_[A-Za-z0-9]{5})_(?:(?P<file>\d+)_|(?=(?:text|link)\.html$))).+"
)
