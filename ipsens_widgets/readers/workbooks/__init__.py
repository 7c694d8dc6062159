"""Excel workbooks: a Solver or OpenSolver model in any layout, or else a plain table.

From the file upwards: `book` reads the cells, `syntax` parses a formula, `evaluation` and `functions` evaluate it, and
`calculator` follows the chains between cells. `definition` is Solver's dialog, which `program` turns into rows and
`labels` names. `solver_sheet` and `table_sheet` give the model.
"""

from ipsens_widgets.errors import ModelError, SeveralModelsError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import listed, quoted, suggestion
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.definition import has_definition, is_left_over
from ipsens_widgets.readers.workbooks.solver_sheet import read_solver_sheet
from ipsens_widgets.readers.workbooks.table_sheet import has_table, read_table_sheet

_LISTED_SHEETS = 12


def read_workbook(data: bytes, reading: Reading) -> Model:
    reading.is_workbook = True
    book = Workbook(data)
    sheet = _only_sheet(book) if reading.sheet is None else _named_sheet(book, reading.sheet)
    read = read_solver_sheet if has_definition(book, sheet) else read_table_sheet
    return read(book, sheet, reading)


def _only_sheet(book: Workbook) -> str:
    """The one sheet with a model. Solver's come first, since its reports look like tables."""
    defined = [title for title in book.titles if has_definition(book, title)]
    sheets = [title for title in defined if not is_left_over(book, title)]
    sheets = sheets or [title for title in book.titles if has_table(book, title)] or defined
    if len(sheets) > 1:
        raise SeveralModelsError(
            f"The workbook has a model on each of the sheets {listed(sheets, _LISTED_SHEETS)}. "
            f"Choose one, as in sheet={quoted(sheets[0])}.",
            sheets,
        )
    return sheets[0] if sheets else max(book.titles, key=lambda title: len(book.sheet(title).saved))


def _named_sheet(book: Workbook, wanted: str) -> str:
    titles = book.titles
    alike = [title for title in titles if title.strip().casefold() == wanted.strip().casefold()]
    if wanted not in titles and len(alike) != 1:
        raise ModelError(
            f"The workbook has no sheet named {quoted(wanted)}.{suggestion(wanted, titles)} "
            f"Use one of {listed(titles, _LISTED_SHEETS)}."
        )
    sheet = wanted if wanted in titles else alike[0]
    defined = [title for title in titles if has_definition(book, title)]
    if defined and sheet not in defined and not has_table(book, sheet):
        raise ModelError(f"Sheet {quoted(sheet)} has no Solver model. Use one of {listed(defined, _LISTED_SHEETS)}.")
    return sheet
