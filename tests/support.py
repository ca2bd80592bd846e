"""Paths, small builders and checks of messages that several test modules use."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def shared(relative):
    """A file that is kept beside the project, not in it. Skips the test when it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"{relative} is not beside the project")
    return path


def gist(words):
    """A pattern for the few words of a message that matter, in their order.

    ` ... ` stands for any wording within the line. Words and numbers match only whole, so that
    `line 2` is not found in `line 21`, nor `5 s` in `0.5 s` or `-5 s`.
    """
    return ".*".join(map(_whole, words.split(" ... ")))


def _whole(part):
    before = r"(?<![\w-])(?<!\d[.,])" if part[0].isdigit() else r"\b" * part[0].isalpha()
    after = r"\b(?![.,]\d)" if part[-1].isdigit() else r"\b" * part[-1].isalpha()
    return before + re.escape(part) + after


def says(text, words):
    """Whether the text has the `gist` of these words."""
    return re.search(gist(words), text) is not None
