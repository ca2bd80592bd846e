"""Plans as JSON."""

import os

from rdsim.files.documents import stamped_in, stamped_json
from rdsim.files.output import check_target, write_text
from rdsim.files.schema import from_document, to_document
from rdsim.files.text import StrPath, read_text
from rdsim.model import checks
from rdsim.model.errors import located
from rdsim.model.plan import Plan

_FORMAT = "rdsim-plan"
_VERSION = 1


def read_plan(path: StrPath) -> Plan:
    return plan_in(read_text(path), os.fspath(path))


def plan_in(text: str, source: str) -> Plan:
    with located(source):
        document = stamped_in(text, _FORMAT, _VERSION, "make a plan with `rdsim plan`")
        return from_document(Plan, document)


def write_plan(plan: Plan, path: StrPath) -> None:
    """`read_plan` gives back an equal plan."""
    check_target(path)
    document = to_document(checks.instance("plan", plan, Plan))
    if plan.sink is not None:
        document["sink"] = {"x": plan.sink[0], "y": plan.sink[1]}
    write_text(path, stamped_json(_FORMAT, _VERSION, document))
