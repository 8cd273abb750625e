"""`init`: a folder for a newcomer, with a lab file to edit, a roster and example submissions."""

from __future__ import annotations

from pathlib import Path

from grader.files import bundled, write_atomically
from grader.messages import InputError, say

_STARTER = Path(__file__).parents[1] / "starter"


def write_starter(folder: Path) -> None:
    """Writes nothing if any of its files is there already."""
    variants = (bundled("variants") / "constrained.toml").read_text(encoding="utf-8")
    settings = (_STARTER / "settings.toml").read_text(encoding="utf-8")
    files = {
        folder / "lab.toml": (settings + variants[variants.index("\n[[variant]]") :]).encode("utf-8"),
        folder / "roster.csv": (_STARTER / "roster.csv").read_bytes(),
    }
    for example in sorted(path for path in bundled("submissions").iterdir() if path.is_file()):
        files[folder / "submissions" / example.name] = example.read_bytes()
    if taken := next((path for path in files if path.exists()), None):
        raise InputError(say("cli.exists", file=str(taken)))
    for path, content in files.items():
        write_atomically(path, content)
