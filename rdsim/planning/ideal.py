"""Where a problem departs from that of the paper."""

from rdsim.model.hardware import Hardware, differences
from rdsim.model.problem import Problem, existing_sensors

_OF_THE_PAPER = (
    *("range", "angle", "radio_range", "speed", "monitor_time"),
    *("decay", "min_probability", "wired", "cost"),
)


def site_settings(problem: Problem) -> list[str]:
    """Those that limit where sensors stand, and how many there are."""
    names = [
        name for name in ("mounts", "obstacles", "terrain", "existing") if getattr(problem, name)
    ]
    return names if problem.budget is None else [*names, "budget"]


def real_settings(problem: Problem) -> list[str]:
    """Those that go beyond the ideal sensor and its demands."""
    hardware = problem.hardware
    ideal = Hardware(**{key: getattr(hardware, key) for key in _OF_THE_PAPER})
    same_period = ("turn_time",) if hardware.period == ideal.period else ()
    names = [name for name, _, _ in differences(hardware, ideal) if name not in same_period]
    others = {
        "an angle of 180° or more": hardware.angle >= 180,
        "models": problem.models or any(n.model for n in existing_sensors(problem).values()),
        "revisit": any(item.revisit for item in problem.objects),
        "independent": problem.independent,
        "redundant": problem.redundant,
    }
    return names + [name for name in others if others[name]]
