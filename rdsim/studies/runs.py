"""One run of a study, wherever it is made."""

from rdsim.model.errors import InputError
from rdsim.model.tally import Job, Tally
from rdsim.model.version import __version__
from rdsim.simulation.run import Simulation


def make_run(job: Job, run: int) -> Tally:
    if job.rdsim_version != __version__:
        raise InputError(
            f"a worker has rdsim {__version__}, not {job.rdsim_version}; "
            "install the same version everywhere"
        )
    # Not `simulate`, whose notices the study gives once for all its runs.
    result = Simulation(
        job.plan, job.periods, faults=job.faults, seed=job.seed, run=run, engine=job.engine
    ).finish()
    return Tally(
        run,
        len(result.faults),
        min((item.failure.period for item in result.objects if item.failure), default=None),
        [item.periods_short for item in result.objects],
        [item.periods_undelivered for item in result.objects],
        {item.node: item.object_periods for item in result.blame},
    )
