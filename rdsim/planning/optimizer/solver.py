"""Linear and integer programs, handed to HiGHS."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import highspy
import numpy as np

from rdsim.model.geometry.plane import Floats


class Solution(NamedTuple):
    """`values` is the best solution found, if any. No solution costs less than `bound`."""

    values: Floats | None
    bound: float


@contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS keeps one set of threads for all who use it. Ours is apart from the caller's.

    A forked worker would wait for ever on the caller's threads, which it does not inherit. And
    after a run with one thread, HiGHS would refuse the caller more.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Program:
    """Minimises a cost."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float]] = []
        self._whole: list[int] = []
        self._rows: list[tuple[float, float]] = []
        self._starts = [0]
        self._entries: list[tuple[int, float]] = []

    @property
    def entries(self) -> int:
        return len(self._entries)

    def variable(
        self, *, cost: float = 0, low: float = 0, high: float = math.inf, whole: bool = False
    ) -> int:
        if whole:
            self._whole.append(len(self._columns))
        self._columns.append((cost, low, high))
        return len(self._columns) - 1

    def require(
        self, terms: Iterable[tuple[int, float]], *, low: float = -math.inf, high: float = math.inf
    ) -> None:
        """low ≤ Σ coefficient · variable ≤ high, for `terms` (variable, coefficient)."""
        self._entries += terms
        self._starts.append(len(self._entries))
        self._rows.append((low, high))

    def solve(
        self,
        *,
        nodes: int = 0,
        seconds: float = math.inf,
        method: str = "choose",
        bound_only: bool = False,
    ) -> Solution:
        """With no `nodes` to branch on, whole variables may take any value.

        For the `bound_only`, no time goes into guessing solutions.
        """
        nodes = nodes if self._whole else 0  # or HiGHS would report a bound of 0
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self._columns), len(self._rows)
        model.col_cost_, model.col_lower_, model.col_upper_ = np.array(
            self._columns, float
        ).T.copy()
        model.row_lower_, model.row_upper_ = np.array(self._rows, float).T.copy()
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = self._starts
        model.a_matrix_.index_ = [variable for variable, _ in self._entries]
        model.a_matrix_.value_ = [coefficient for _, coefficient in self._entries]
        if nodes:
            kinds = [highspy.HighsVarType.kContinuous] * len(self._columns)
            for variable in self._whole:
                kinds[variable] = highspy.HighsVarType.kInteger
            model.integrality_ = kinds
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.setOptionValue("mip_max_nodes", nodes)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("solver", method)
        if bound_only:  # an older HiGHS passes over the options that it lacks
            highs.setOptionValue("mip_heuristic_effort", 0.0)
            for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
                highs.setOptionValue(f"mip_heuristic_run_{name}", False)
        highs.setOptionValue("run_crossover", "choose")
        # One thread repeats exactly and survives a fork. HiGHS refuses it in a program that has
        # already used more, and then gets its default.
        for threads in (1, 0):
            highs.setOptionValue("threads", threads)
            highs.passModel(model)
            if highs.run() != highspy.HighsStatus.kError:
                break
        info = highs.getInfo()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        bound = info.objective_function_value if solved else -math.inf
        if nodes and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        if nodes and info.primal_solution_status == highspy.kSolutionStatusFeasible:
            solved = True
        return Solution(np.array(highs.getSolution().col_value) if solved else None, bound)
