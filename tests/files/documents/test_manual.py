"""A user can look up every key of rdsim's own files."""

import dataclasses
import re
from typing import get_args

import pytest

import rdsim
from rdsim.files.documents.schema import hints_of
from tests.support import ROOT

FORMATS = (ROOT / "docs" / "formats.md").read_text("utf-8")
API = (ROOT / "docs" / "api.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^##)", API, re.DOTALL | re.MULTILINE))


def unexplained(hint, text):
    """The keys that neither `text` names, nor the reference of a class that holds them."""
    if not dataclasses.is_dataclass(hint):
        return {key for part in get_args(hint) for key in unexplained(part, text)}
    text += SECTIONS.get(hint.__name__, "")
    hints = hints_of(hint)
    own = {f"{hint.__name__}.{key}" for key in hints if f"`{key}`" not in text}
    return own.union(*(unexplained(part, text) for part in hints.values()))


@pytest.mark.parametrize(
    "name", ["Plan", "Result", "Rivalry", "Ranking", "RandomFault", "RandomIncident"]
)
def test_the_manual_names_every_stored_key(name):
    assert unexplained(getattr(rdsim, name), FORMATS) == set()
