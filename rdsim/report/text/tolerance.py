"""The errors of installation that a plan tolerates, in words."""

from decimal import ROUND_FLOOR, Context

from rdsim.model.results.result import Tolerance


def tolerance_line(tolerance: Tolerance) -> str:
    aim = _errors("aiming", tolerance.aim, "° to either side", tolerance.aim_object)
    position = _errors("position", tolerance.position, " m", tolerance.position_object)
    # Each figure holds for its own kind of error alone.
    joint = [" and", ", but", ", or"][bool(tolerance.aim) + bool(tolerance.position)]
    rest = " It may tolerate more, but that is not certain." if tolerance.cautious else ""
    return f"Tolerates {aim}{joint} {position}.{rest}"


def _errors(kind: str, most: float, unit: str, limited_by: str) -> str:
    """Rounded down to three digits, so that the figure stays a guarantee."""
    figure = Context(3, ROUND_FLOOR).create_decimal(f"{most:.9g}")
    size = f"{kind} errors up to {figure:,f}{unit}" if most else f"no {kind} error"
    return f"{size} (limited by {limited_by})"
