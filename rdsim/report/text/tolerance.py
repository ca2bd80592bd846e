"""The errors of installation that a plan tolerates, in words."""

from rdsim.model.display import at_least
from rdsim.model.results.result import Tolerance


def tolerance_line(tolerance: Tolerance) -> str:
    aim = _errors("aiming", tolerance.aim, "° to either side", tolerance.aim_object)
    position = _errors("position", tolerance.position, " m", tolerance.position_object)
    # Each figure holds for its own kind of error alone.
    joint = [" and", ", but", ", or"][bool(tolerance.aim) + bool(tolerance.position)]
    rest = " It may tolerate more, but that is not certain." if tolerance.cautious else ""
    return f"Tolerates {aim}{joint} {position}.{rest}"


def _errors(kind: str, most: float, unit: str, limited_by: str) -> str:
    size = f"{kind} errors up to {at_least(most)}{unit}" if most else f"no {kind} error"
    return f"{size} (limited by {limited_by})"
