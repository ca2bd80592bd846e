"""Faults in words, with those of empty batteries told from the others."""

from collections.abc import Container

from rdsim.model.faults import Fault, condition, describe
from rdsim.model.results.result import Result


def battery_faults(result: Result) -> frozenset[Fault]:
    """The faults of the run that stand for an empty battery."""
    return frozenset(
        Fault("down", b.node, b.empty_at) for b in result.batteries if b.empty_at is not None
    )


def condition_text(fault: Fault, empty: Container[Fault]) -> str:
    """`misaimed by 90°`, `down (battery empty)`."""
    return _with_reason(condition(fault), fault in empty)


def fault_text(fault: Fault, empty: Container[Fault]) -> str:
    """`r1 down from 4 d 2 h on (battery empty)`."""
    return _with_reason(describe(fault), fault in empty)


def _with_reason(text: str, empty: bool) -> str:
    return f"{text} (battery empty)" if empty else text
