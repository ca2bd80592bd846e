"""Tables for a notebook: as HTML, and as a frame if pandas is installed."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

Row = Sequence[object]


def frame_of(columns: Sequence[str], rows: Iterable[Row]) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame() needs pandas; install it with: pip install pandas") from None
    return pd.DataFrame(list(rows), columns=list(columns))


def html_of(
    headline: str, columns: Sequence[str], rows: Iterable[Row], count: int, most: int = 10
) -> str:
    """A headline over the first `most` of `count` rows. All text is escaped."""
    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    body = "".join(
        f"<tr>{''.join(f'<td>{_cell(value)}</td>' for value in row)}</tr>"
        for row in islice(rows, most)
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if body else ""
    rest = f"<p>{most} of {count:,} rows; to_frame() gives all.</p>" if count > most else ""
    # Without these classes, a notebook typesets whatever stands between two dollar signs.
    plain = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{plain}"><p>{escape(headline)}</p>{table}{rest}</div>'


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.10g}" if abs(value) >= 1e6 else f"{value:,.6g}"
    return "" if value is None else escape(str(value))
