"""Paths and small builders that several test modules use."""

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
