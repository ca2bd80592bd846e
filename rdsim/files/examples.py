"""The example scenarios that come with rdsim."""

import re
from pathlib import Path

from rdsim.files.io.input import StrPath
from rdsim.files.io.output import all_or_nothing, atomic
from rdsim.model.errors import InputError

_PACKAGE = Path(__file__).parent.parent
# A wheel carries them inside the package, and a checkout has them beside it.
_HOME = (
    _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"
)


def write_examples(folder: StrPath) -> dict[str, str]:
    """Copy the examples into a folder. Returns each scenario's name with what it shows."""
    files = {path.name: path.read_bytes() for path in sorted(_HOME.glob("[!.]*.*"))}
    with all_or_nothing(folder):
        for name, content in files.items():
            target = Path(folder, name)
            if target.is_file() and target.read_bytes() != content:
                raise InputError(f"{target} exists and differs from the example; name a new folder")
            with atomic(target) as temporary:
                temporary.write_bytes(content)
    scenarios = (name for name in files if name.endswith(".toml"))
    return {name: _first_sentence(files[name].decode()) for name in scenarios}


def _first_sentence(text: str) -> str:
    comment = " ".join(line.lstrip("# ") for line in text.partition("\n\n")[0].splitlines())
    return re.split(r"\.(?: +(?:[A-Z]|rdsim )|$)", comment)[0]
