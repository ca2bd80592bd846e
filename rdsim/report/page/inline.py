"""The replay page inside a notebook's cell."""

from dataclasses import dataclass
from html import escape

from rdsim.model import checks
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.report.page.document import report_html


@dataclass(frozen=True, repr=False)
class InlineReport:
    """A whole page, which a notebook shows in a frame that is `height` pixels high."""

    page: str
    height: int

    def __repr__(self) -> str:
        return "<Replay page: a trusted notebook shows it; rdsim.write_report writes it to a file>"

    def _repr_html_(self) -> str:
        # Without allow-same-origin, the page cannot reach the notebook or its kernel.
        return (
            f'<iframe title="rdsim replay" sandbox="allow-scripts" width="100%" '
            f'height="{self.height}" style="border: 0" srcdoc="{escape(self.page)}"></iframe>'
        )


def show_report(
    plan: Plan,
    result: Result,
    *,
    title: str | None = None,
    first: int | None = None,
    periods: int | None = None,
    height: int = 1000,
) -> InlineReport:
    """Show the page of `write_report` in a notebook's cell. It is saved with the notebook.

    Args:
        plan: The plan that was run.
        result: The result of that run.
        title: The page's title.
        first: The period at which the page opens, from 0. Only the first violation is kept besides.
        periods: The periods in each window. The default is three.
        height: The height of the page in the cell, in pixels.

    Returns:
        What a notebook shows as the page, if it is a cell's last value or is given to `display`.

    Raises:
        InputError: If the result is another plan's, or the plan's terrain is gone or has changed.
    """
    height = checks.whole("height", height, 1)
    return InlineReport(report_html(plan, result, title, first, periods), height)
