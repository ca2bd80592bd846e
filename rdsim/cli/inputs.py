"""From flags to a finished run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdsim.cli.console import progress_bar
from rdsim.model.errors import located

if TYPE_CHECKING:
    from rdsim.model.faults import AnyFault
    from rdsim.model.plan import Plan
    from rdsim.model.result import Result


def faults_for(plan: "Plan", path: Path | None, periods: int) -> "tuple[AnyFault, ...]":
    from rdsim.files.faults import read_faults
    from rdsim.simulation.drawing import check_faults

    if path is None:
        return ()
    faults = read_faults(path)
    with located(path):
        return check_faults(plan, faults, periods)


def judged(plan: "Plan", faults: Path | None, **settings: Any) -> "Result":
    """Simulate with the flags that were given, under a progress bar."""
    from rdsim.model.scenario import DEFAULT_PERIODS
    from rdsim.simulation.run import simulate

    given = {name: value for name, value in settings.items() if value is not None}
    listed = faults_for(plan, faults, given.get("periods", DEFAULT_PERIODS))
    with progress_bar("periods") as progress:
        return simulate(plan, faults=listed, progress=progress, **given)
