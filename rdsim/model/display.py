"""How things are shown to people: tables in text and HTML, short reprs, and frames of pandas.

pandas is optional, and is imported only to make a frame.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_FLOOR, Context
from html import escape
from itertools import islice
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, Self, SupportsIndex, TypeVar, overload

from rdsim.model import checks
from rdsim.model.errors import counted, printable
from rdsim.model.python_names import with_arguments

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Row = Sequence[object]
# Each name with its dtype, as pandas spells it. "Int64" is a whole number that may be missing.
Columns = Mapping[str, str]

PLACE = {"id": "str", "x": "float64", "y": "float64"}
ROWS_SHOWN = 10
_CAVEATS_SHOWN = 3
_LONGEST_NAME = 40
_LONGEST_LINE = 200
_LONGEST_PARAGRAPH = 600
# The columns that hold sentences of rdsim's.
_MESSAGES = ("message", "failure", "error")


class Table(NamedTuple):
    """`rows` may be lazy, so that showing a few does not work out all `size` of them."""

    columns: Columns
    rows: Iterable[Row]
    size: int

    def frame(self) -> "pd.DataFrame":
        return frame_of(self.columns, self.rows)


class View(NamedTuple):
    """Text has the `lines` where HTML has the `table`. Both have the headline and the caveats."""

    headline: str
    table: Table | None = None
    caveats: Sequence[str] = ()
    lines: Sequence[str] = ()
    caption: str = ""


class Shown:
    """Gives a short repr and HTML. A dataclass needs `repr=False` to keep that repr."""

    __slots__ = ()

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        view = self._view()
        lines = [_headline(view), *view.lines, *map(with_arguments, _caveat_lines(view.caveats))]
        return "<" + "\n  ".join(clipped(line, _LONGEST_LINE) for line in lines) + ">"

    def _repr_html_(self) -> str:
        view = self._view()
        table = view.table or Table({}, (), 0)
        rows, names = list(islice(table.rows, ROWS_SHOWN)), list(table.columns)
        filled = [at for at in range(len(names)) if any(row[at] is not None for row in rows)]
        return html_of(
            _headline(view),
            [names[at] for at in filled],
            ([row[at] for at in filled] for row in rows),
            table.size,
            notes=[*_caveat_lines(view.caveats), *filter(None, [view.caption])],
        )


class Records(Shown, tuple[T, ...]):
    """A tuple of records that is also a table. A slice of it is one too."""

    __slots__ = ()

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with a row for each record."""
        return self._table().frame()

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> T: ...
    @overload
    def __getitem__(self, index: slice, /) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice, /) -> T | Self:
        if isinstance(index, slice):
            return type(self)(super().__getitem__(index))
        return super().__getitem__(index)


def table_of(records: Sequence[object], columns: Columns, **paths: str) -> Table:
    """Each column is the attribute of its own name, or the one that `paths` gives, as "a.b"."""
    getters = [attrgetter(paths.get(name, name)) for name in columns]
    return Table(columns, ([get(item) for get in getters] for item in records), len(records))


def chosen_frame(tables: Mapping[str, Callable[[T], Table]], name: str, of: T) -> "pd.DataFrame":
    return tables[checks.choice("table", name, tables)](of).frame()


def frame_of(columns: Sequence[str] | Columns, rows: Iterable[Row]) -> "pd.DataFrame":
    """With `Columns`, the dtypes hold even if there are no rows, or a column has only None."""
    _pandas_needed()
    import pandas as pd

    rows = _in_python(list(columns), rows)
    if not isinstance(columns, Mapping):
        return pd.DataFrame(list(rows), columns=list(columns))
    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
    return frame_of_columns(columns, cells)


def frame_of_columns(columns: Columns, cells: Iterable[Any]) -> "pd.DataFrame":
    """`cells` has a sequence or an array for each column."""
    _pandas_needed()
    import pandas as pd

    # Before pandas 3, the dtype "str" would turn None into "None".
    text = pd.Series([""]).dtype
    return pd.DataFrame(
        {
            name: pd.Series(own, dtype=text if dtype == "str" else dtype)
            for (name, dtype), own in zip(columns.items(), cells, strict=True)
        }
    )


def text_table(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Lines for a terminal. `sides` has `<` or `>` for each column, to align it left or right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(row, sides, widths, strict=True)).rstrip()
        for row in cells
    ]


def html_table(
    heads: Iterable[str], rows: Iterable[Iterable[str]], attribute: str = "", newline: str = ""
) -> str:
    """The cells are HTML already, so users' text must come escaped. `newline` parts the rows."""

    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"

    start = f"<table {attribute}>" if attribute else "<table>"
    body = newline + newline.join(line("td", row) for row in rows) + newline
    return f"{start}<thead>{line('th', heads)}</thead><tbody>{body}</tbody></table>"


def html_of(
    headline: str,
    columns: Sequence[str],
    rows: Iterable[Row],
    count: int,
    most: int = ROWS_SHOWN,
    *,
    notes: Iterable[str] = (),
) -> str:
    """A headline and notes over the first `most` of `count` rows. All text is escaped."""
    shown = [map(_cell, row) for row in _in_python(columns, islice(rows, most))]
    top = f"<p><strong>{_text(headline, _LONGEST_PARAGRAPH)}</strong></p>"
    top += "".join(f"<p>{_text(with_arguments(note), _LONGEST_PARAGRAPH)}</p>" for note in notes)
    table = html_table(map(_cell, columns), shown) if shown else ""
    rest = f"<p>{most} of {count:,} rows; to_frame() gives all.</p>" if count > most else ""
    # Without these classes, a notebook typesets whatever stands between two dollar signs.
    plain = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{plain}">{top}{table}{rest}</div>'


def clipped(text: str, most: int = _LONGEST_NAME) -> str:
    """Users' text on one line, with control characters spelled out."""
    plain = printable(str(text)[: most + 1])
    return plain if len(plain) <= most else f"{plain[: most - 1]}…"


def some(counts: Mapping[str, int]) -> list[str]:
    """`3 mounts`, for each noun whose count is not 0."""
    return [counted(count, noun) for noun, count in counts.items() if count]


def at_least(value: float) -> str:
    """Rounded down to three digits, so that the figure stays a guarantee."""
    return f"{Context(3, ROUND_FLOOR).create_decimal(f'{value:.9g}'):,f}"


def first_lines(lines: Iterable[str], count: int, most: int = 5) -> list[str]:
    return [
        *islice(lines, most),
        *[f"and {count - most:,} more, which to_frame() gives"] * (count > most),
    ]


def _in_python(columns: Sequence[str], rows: Iterable[Row]) -> Iterable[Row]:
    """The rows, with arguments in place of the flags that their messages name."""
    if not (worded := {at for at, name in enumerate(columns) if name in _MESSAGES}):
        return rows
    return (
        [
            with_arguments(c) if at in worded and isinstance(c, str) else c
            for at, c in enumerate(row)
        ]
        for row in rows
    )


def _pandas_needed() -> None:
    try:
        import pandas  # noqa: F401
    except ImportError as error:
        raise ImportError("to_frame() needs pandas; install it with: pip install pandas") from error


def _headline(view: View) -> str:
    return "; ".join([view.headline, *some({"caveat": len(view.caveats)})])


def _caveat_lines(caveats: Sequence[str]) -> Iterator[str]:
    yield from (f"Caveat: {caveat}." for caveat in caveats[:_CAVEATS_SHOWN])
    if len(caveats) > _CAVEATS_SHOWN:
        yield f"And {counted(len(caveats) - _CAVEATS_SHOWN, 'more caveat')}."


def _text(text: str, most: int) -> str:
    return escape(clipped(text, most))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.10g}" if abs(value) >= 1e5 else f"{value:,.6g}"
    if value is None:
        return ""
    # A sentence can wrap, but one long word would push the other columns out of sight.
    return _text(str(value), _LONGEST_LINE if " " in str(value)[:_LONGEST_NAME] else _LONGEST_NAME)
