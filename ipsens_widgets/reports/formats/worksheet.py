"""A worksheet that is written a row at a time, and whose text is never a formula."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from ipsens_widgets.words.numbers import DIGITS

_THIN = 1


class Look(NamedTuple):
    """``ruled`` is a line below the cell and ``edge`` one to its left. ``digits`` are the significant ones shown."""

    bold: bool = False
    size: int = 11
    tint: str | None = None
    align: str = "left"
    wrap: bool = False
    ruled: bool = False
    edge: bool = False
    digits: int = DIGITS


Cell = tuple[float | str, Look]


class Sheet:
    """``rows`` counts those that have been written."""

    def __init__(self, book: Workbook, title: str, widths: list[int]) -> None:
        self._book, self._last_column = book, len(widths) - 1
        self.page, self.rows = book.add_worksheet(title), 0
        self.page.hide_gridlines(2)
        self.page.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        self._format = cache(self._new_format)

    def add(self, cells: Iterable[Cell] = (), height: float | None = None) -> None:
        if height is not None:
            self.page.set_row(self.rows, height)
        for column, (value, look) in enumerate(cells):
            if not isinstance(value, str):
                style = self._format(look, _number_format(value, look.digits))
                self.page.write_number(self.rows, column, value, style)
            elif value:
                # The prefix keeps a cell text even after someone edits it.
                style = self._format(look, prefixed=value.startswith(("=", "+", "-", "@")))
                self._write_text(column, value, style)
            else:
                self.page.write_blank(self.rows, column, None, self._format(look))
        self.rows += 1

    def add_wide(self, first: Cell, wide: Cell, height: float) -> None:
        """A row whose second cell spans the other columns."""
        _, look = wide
        self.page.merge_range(self.rows, 1, self.rows, self._last_column, "", self._format(look))
        self.add([first, wide], height)

    def _write_text(self, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # Older releases of XlsxWriter take this for their own rich text, and copy it into the file unescaped.
            self.page.write_rich_string(self.rows, column, text[0], text[1], text[2:], style)
        else:
            self.page.write_string(self.rows, column, text, style)

    def _new_format(self, look: Look, number_format: str = "General", prefixed: bool = False) -> Any:
        properties = {
            "bold": look.bold,
            "font_size": look.size,
            "align": look.align,
            "valign": "top",
            "text_wrap": look.wrap,
            "num_format": number_format,
            "quote_prefix": prefixed,
        }
        if look.tint:
            properties["bg_color"] = look.tint
        if look.edge:
            properties |= {"left": _THIN, "left_color": "#808080"}
        if look.ruled:
            properties |= {"bottom": _THIN, "bottom_color": "#D0D0D0"}
        return self._book.add_format(properties)


@lru_cache(maxsize=4096)
def _number_format(value: float, digits: int) -> str:
    """So many significant digits are shown, and the cell keeps them all."""
    size = abs(value)
    if size and not 1e-4 <= size < 1e10:
        return "0.0####E+00"
    decimals = len(f"{size:.{digits}g}".partition(".")[2]) if size < 10 ** (digits - 1) else 0
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"
