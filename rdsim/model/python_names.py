"""A message names flags, and a Python program reads it with the names of arguments in their place.

Each message is written once, as the command line shows it: "give --aim-margin 1". It stays so for
as long as rdsim's own code reads it, so a file holds the same words whoever wrote it. Only a reader
outside rdsim gets "give aim_margin=1".
"""

import inspect
import re
import sys
from collections.abc import Iterable
from types import FrameType
from typing import NamedTuple

_SWITCHES = """by_mount free_running independent redundant sees_while_turning skip_bad_rows
two_routes wired"""
# Keys of `read_problem` that no class and no function for a run has.
_OF_READERS = """camera class_ demands existing_id existing_kind existing_x existing_y mounts_id
mounts_x mounts_y skip_bad_rows snap spacing terrain_unit without"""
_OTHERS = """aim_margin angle aspect budget capacity catch charge cost crs date_order decay demand
density duration dwell_step effort encoding existing faces faults format id idle incidents
max_dwell max_incidence max_stops method min_angle min_dwell min_probability min_range models
monitor_time mounts object_height objects obstacles offsets pan_range pan_space periods pixels
position_margin radio_range range revisit run seed sensor_height settle sink speed start terrain
tilt_range tilt_speed time_limit turn_time turning weight workers x y zoom_scale zoom_time"""
ARGUMENTS = {
    name.rstrip("_").replace("_", "-"): name
    for name in f"{_SWITCHES} {_OF_READERS} {_OTHERS}".split()
} | {"window": "periods"}
# What has no argument of its own in Python.
PHRASES = {
    "--all-failures": "failures=None",
    "without --log": "to read_tours()",
    "with --log": "to read_log()",
    "make the run longer, with": "simulate for longer, with",  # a plot has `periods` too
    "study --policies": "study_rivals(policies=...)",
    "weak-points --by-mount": "weak_points(by_mount=True)",
    "`rdsim plan`": "make_plan()",
    "`rdsim simulate`": "read_plan() and simulate()",
    "`rdsim simulate --log`": "read_log() and simulate()",
    "`rdsim simulate --json`": "write_result()",
    "`rdsim study --json`": "write_study()",
    "`rdsim study A B --json`": "study_rivals() and write_study()",
}
# Each reads one file, and takes only some of the keys of `read_problem`.
_PARTIAL_READERS = ("read_objects", "read_mounts", "read_existing", "read_obstacles")

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")+(?!\w)"""
# A file, a row or an id in front of a message, unless it is a flag that is being refused.
_PLACE = r"(?:^|(?<=: ))(?!--[^.:]*: )(?:(?!\. )[^:;\n])*: "
# What follows a flag is its value if it is a number, a file, a known choice or a column's name.
_VALUE = (
    rf"{_QUOTED}|(?!--)[^\s;,()]*[\d./][^\s;,()]*(?<!\.)(?:,-?[\d.]*\d)?"
    r"|(?:local|\w+-first|shortest|\w*clockwise|preset-tour|degrees|us-ft|ft|m)\b"
    r"|(?:(?<=-[xy] )|(?<=-demand )|(?<=-terrain ))(?!(?:and|or)\b)\w[\w-]*(?=[;,)]|$| --)"
)
_TOKENS = re.compile(
    rf"{_PLACE}|{_QUOTED}|(?P<phrase>{'|'.join(map(re.escape, PHRASES))})(?![\w-])"
    r"|(?<![^\s(])--(?P<no>no-)?(?P<flag>[a-z][a-z-]*)(?![\w/-]|\.\w)"
    rf"(?: (?:FILE|FOLDER|SCENARIO|M)\b| (?P<value>{_VALUE}))?(?P<more>(?= --))?",
    re.MULTILINE,
)


class Call(NamedTuple):
    """The function of rdsim that a program called, with the names of its parameters."""

    name: str = ""
    parameters: tuple[str, ...] = ()


def with_arguments(text: str, call: Call | None = None, ids: Iterable[str] = ()) -> str:
    """`text` in Python's terms. What is quoted or names a place stays, and so do the `ids`."""
    if "--" not in text and "`rdsim" not in text:
        return text

    def reworded(found: re.Match[str]) -> str:
        if found["phrase"]:
            return PHRASES[found["phrase"]]
        if name := ARGUMENTS.get(found["flag"]):
            return _argument(name, found, call or Call()) + "," * (found["more"] is not None)
        return found[0]

    kept = sorted({own for own in ids if "--" in own}, key=len, reverse=True)
    pattern = "|".join([*(rf"{re.escape(own)}(?![\w-])" for own in kept), _TOKENS.pattern])
    return re.sub(pattern, reworded, text, flags=_TOKENS.flags)


def _argument(name: str, found: re.Match[str], call: Call) -> str:
    value, rest = found["value"], ""
    if name in _SWITCHES.split():
        value, rest = str(not found["no"]), f" {value}" if value else ""
    elif value and re.fullmatch(r"-?[\d.]+(e[-+]\d+)?(,-?[\d.]+)?", value):
        value = f"({value.replace(',', ', ')})" if "," in value else value
    elif value and value[0] not in "'\"":
        value = repr(value)
    own = name.removeprefix(call.name.removeprefix("read_") + "_")  # read_mounts has x for mounts_x
    if own in call.parameters or "overrides" in call.parameters:
        name = own
    elif call.name in _PARTIAL_READERS or name in _OF_READERS.split():
        return f"read_problem({name}={value or '...'}){rest}"
    return f"{name}={value}{rest}" if value else f"`{name}`"


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def frames_of_rdsim() -> list[FrameType]:
    """From the function that asks, up to the one that the user's program called."""
    frames: list[FrameType] = []
    frame: FrameType | None = sys._getframe(1)
    while frame and _module(frame).partition(".")[0] in ("rdsim", "contextlib"):
        frames.append(frame)
        frame = frame.f_back
    return frames


def for_caller(text: str, call: Call | None = None, ids: Iterable[str] = ()) -> str:
    """What a function returns: `text` itself if rdsim called that function, else in Python's terms.

    `errors` counts as outside, since that is where filters of warnings read a notice.
    """
    reader = sys._getframe(1).f_back
    module = _module(reader) if reader else ""
    inside = module.startswith("rdsim.") and module != "rdsim.model.errors"
    return text if inside else with_arguments(text, call, ids)


class Reworded:
    """Gives an exception a `str` for its reader. One that a user raises stays as it is."""

    def __init__(self, *args: object) -> None:
        self.args = args
        callers = frames_of_rdsim()[1:]
        self._call = None
        if callers:
            code = callers[-1].f_code
            names, _, keywords = inspect.getargs(code)
            self._call = Call(code.co_name, (*names, keywords or ""))

    def __str__(self) -> str:
        text = super().__str__()
        return for_caller(text, self._call) if self._call else text

    def __repr__(self) -> str:
        text = super().__str__()
        shown = with_arguments(text, self._call) if self._call else text
        return f"{type(self).__name__}({shown!r})"
