"""Typed values, as workbooks, map files and data frames hold them, as the text of cells."""


def cell_text(value: object) -> str:
    """Empty for a missing value. A whole number has no decimals, so that it serves as an id."""
    if isinstance(value, str):
        return value.strip()
    text = str(value)
    return "" if value is None or text in ("nan", "<NA>", "NaT") else text.removesuffix(".0")
