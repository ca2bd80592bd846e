"""Studies as JSON."""

import os

from rdsim.files.documents import read_stamped, stamped_json
from rdsim.files.output import check_target, write_text
from rdsim.files.schema import from_document, to_document
from rdsim.files.text import StrPath
from rdsim.model import checks
from rdsim.model.errors import located
from rdsim.model.study import Study

_FORMAT = "rdsim-study"
_VERSION = 1


def study_json(study: Study) -> str:
    """One JSON document, ending in a line end."""
    return stamped_json(_FORMAT, _VERSION, to_document(checks.instance("study", study, Study)))


def write_study(study: Study, path: StrPath) -> None:
    check_target(path)
    write_text(path, study_json(study))


def read_study(path: StrPath) -> Study:
    document = read_stamped(path, _FORMAT, _VERSION, "make a study with `rdsim study --json`")
    with located(os.fspath(path)):
        return from_document(Study, document)
