import re
from string import Formatter

import pytest

import grader.methods.iterative  # noqa: F401  (adds the families' topics)
from grader.messages import catalog, has_wording, say, topics
from tests.support.course import ROOT

TOPICS = topics()


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@pytest.mark.parametrize("topic", TOPICS)
def test_every_message_has_both_languages_with_the_same_values(topic):
    for key, wordings in catalog(topic).items():
        assert set(wordings) == {"en", "uk"}, key
        assert placeholders(wordings["en"]) == placeholders(wordings["uk"]), key
        assert not re.search("[ыэъё]", wordings["uk"]), key


def test_every_key_in_the_code_has_words():
    used = re.compile(r"""\b(?:say|t)\(\s*["']([a-z]+\.[\w.-]*\w)["']\s*[,)]""")
    sources = [path for suffix in ("py", "html") for path in (ROOT / "grader").rglob(f"*.{suffix}")]
    keys = {key for path in sources for key in used.findall(path.read_text(encoding="utf-8"))}
    assert len(keys) > 200
    assert [key for key in keys if not has_wording(key)] == []


def test_ukrainian_has_decimal_commas_and_semicolons_between_coordinates():
    message = say("page.read.x", x=(1.5, -0.25))
    assert (message.text("en"), message.text("uk")) == ("x = (1.5, −0.25)", "x = (1,5; −0,25)")
