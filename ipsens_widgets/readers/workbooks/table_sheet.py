"""A sheet with no Solver definition, read as a table. Its formulas must state the same model as its layout does."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.tables import Table, table_in
from ipsens_widgets.readers.tables.grid import Grid, GridBuilder
from ipsens_widgets.readers.tables.keywords import RELATIONS
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.calculator import Calculator
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.solver_sheet import warn_of_saved_values
from ipsens_widgets.readers.workbooks.values import ErrorValue, Fault, Linear, Nonlinear, Scalar

_REMEDY = "Enter the model in Solver's dialog and save the workbook, so that it is read from the formulas."


def has_table(book: Workbook, title: str) -> bool:
    """Whether some row has both a sense and a number."""
    saved = book.sheet(title).saved
    with_sense = {cell.row for cell, value in saved.items() if isinstance(value, str) and value.strip() in RELATIONS}
    return any(isinstance(value, float) and cell.row in with_sense for cell, value in saved.items())


def read_table_sheet(book: Workbook, title: str, reading: Reading) -> Model:
    constants = Calculator(book, [])
    has_formulas = bool(book.sheet(title).formulas)
    grid = _grid(constants, title)
    try:
        table = table_in(grid, reading)
    except ModelError as error:
        if has_formulas and type(error) is ModelError:
            raise ModelError(
                f"Sheet {quoted(title)} has no Solver model, so it is read as a table. {error} "
                "Or enter the model in Solver's dialog and save the workbook: then any layout is read."
            ) from None
        raise
    warn_of_saved_values(constants, reading)
    if has_formulas and (plan := _plan_cells(constants, title, table)):
        _compare(Calculator(book, plan), title, table, reading)
    return _with_cells(table, title)


def _grid(constants: Calculator, title: str) -> Grid:
    book, sheet = constants.book, constants.book.sheet(title)
    contents: dict[tuple[int, int], Any] = {}
    for cell, value in sheet.saved.items():
        if cell in sheet.formulas:
            computed = constants.result(cell)
            if value is None or (isinstance(computed, Fault) and not sheet.is_calculated):
                value = f"={sheet.formulas[cell].text}"
            elif isinstance(computed, float | str):
                value = computed
        if isinstance(value, ErrorValue):
            value = value.what
        if value != "":
            is_date = cell in sheet.dates and isinstance(value, float)
            contents[cell.row, cell.column] = book.date(value) if is_date else value  # type: ignore[arg-type]
    cells = GridBuilder(max((i + 1 for i, _ in contents), default=0), max((j + 1 for _, j in contents), default=0))
    for (i, j), content in sorted(contents.items()):
        cells.put(i, j, content)
    return cells.grid(lambda i, j: contents[i, j], lambda i, j: str(Cell(title, i, j)), point_is_usual=True)


def _with_cells(table: Table, title: str) -> Model:
    model, layout = table.model, table.layout
    rows = [Cell(title, i, layout.rhs or 0).address for i in table.roles.constraints]
    variables = [Cell(title, table.roles.row_of.get("solution", layout.header), j).address for j in layout.variables]
    return replace(
        model,
        row_cells=dict(zip(model.row_names, rows, strict=True)),
        variable_cells=dict(zip(model.variable_names, variables, strict=True)),
    )


def _plan_cells(constants: Calculator, title: str, table: Table) -> list[Cell]:
    """The cells that the formulas take as the variables' values, or none if no formula adds up a row."""
    columns, objective = table.layout.variables, table.roles.row_of["objective"]
    solution = table.roles.row_of.get("solution")
    model_rows = {objective, *table.roles.constraints}
    votes: Counter[tuple[Cell, ...]] = Counter()  # each formula names the cells that it multiplies its row by
    unexplained = None

    def in_row(row: int) -> tuple[Cell, ...]:
        return tuple(Cell(title, row, j) for j in columns)

    def reach(areas: list[Area], row: int) -> int:
        """How many of the variables' columns these areas cover in a row."""
        crossing = [area for area in areas if area.sheet == title and row in area.rows]
        return sum(any(j in area.columns for area in crossing) for j in columns)

    for cell, areas in constants.references.items():
        if cell.sheet != title:
            continue
        if solution is not None and reach(areas, solution):
            return list(in_row(solution))
        own_row = cell.row if cell.row in model_rows else objective
        reads_own_row = reach(areas, own_row) > 1
        if not reads_own_row and (cell.row not in model_rows or cell.column < columns[-1]):
            continue
        others = [area for area in areas if area.sheet != title or own_row not in area.rows]
        least = 1 if cell.column == table.totals else 2
        found = [tuple(area.cells()) for area in others if reads_own_row and area.size == len(columns)]
        found = found or [in_row(area.top) for area in others if area.height == 1 and reach(others, area.top) >= least]
        votes.update(found[:1])
        if reads_own_row and not found and sum(area.size for area in others) > 1:
            unexplained = cell
    if unexplained and not votes:
        raise ModelError(
            f"Cannot read {constants.shown(unexplained)}. It adds up a row of the table, but not with one cell for "
            f"each of the {len(columns)} variables that the table seems to have. {_REMEDY}"
        )
    return list(max(votes, key=votes.__getitem__, default=()))


def _compare(calculator: Calculator, title: str, table: Table, reading: Reading) -> None:
    """Refuse the table unless each formula on the plan is the left side of its row, or the objective."""
    model, layout, roles = table.model, table.layout, table.roles
    objective = roles.row_of["objective"]
    position_of = {row: i for i, row in enumerate(roles.constraints)}
    data_rows = {*position_of, *(row for role, row in roles.row_of.items() if role != "solution")}
    data_columns = {*layout.variables, layout.rhs, layout.other_limit}
    A, formulas = model.A.tocsr(), calculator.book.sheet(title).formulas
    costs = Linear(dict(enumerate(model.cost.tolist())), model.constant)

    def refusal(cell: Cell, problem: str) -> ModelError:
        return ModelError(f"Cannot read {calculator.shown(cell)}. {problem} {_REMEDY}")

    states_objective, elsewhere = False, []
    for cell in dict.fromkeys([*formulas, *calculator.variables]):
        value = calculator.result(cell)
        if cell.sheet != title or not _may_vary(calculator, cell, value):
            continue
        if cell.row == objective and cell.column not in layout.variables:
            if not _is_same(value, costs):
                raise refusal(cell, "It is not the objective that the numbers in its row state.")
            states_objective = True
        elif cell.row in data_rows and cell.column in data_columns:
            raise refusal(cell, "It depends on the variables' values, where the table needs a constant.")
        elif cell.row in position_of and cell.column == table.totals:
            row = A[[position_of[cell.row]]]
            if not _is_same(value, Linear(dict(zip(row.indices.tolist(), row.data.tolist(), strict=True)))):
                raise refusal(cell, "It is not the left side that the numbers in its row state.")
        elif _is_same(value, costs):
            states_objective = True
        elif cell.row not in position_of and cell not in calculator.variables:
            elsewhere.append(cell)
    for cell in elsewhere:
        value = calculator.result(cell)
        has_costs = isinstance(value, Linear) and _is_same(Linear(value.terms, model.constant), costs)
        if has_costs or (not states_objective and cell.row != calculator.variables[0].row):
            raise refusal(cell, "It may be the objective, and it is not the one that the table states.")
    if elsewhere:
        reading.warnings.append(
            f"The formula in {elsewhere[0]} depends on the variables but is no part of the table, so it is ignored. "
            f"If it belongs to the model of sheet {quoted(title)}, enter that in Solver's dialog."
        )


def _may_vary(calculator: Calculator, cell: Cell, value: Scalar) -> bool:
    if isinstance(value, Fault) and not isinstance(value, Nonlinear | ErrorValue):
        return not set(calculator.variables).isdisjoint(calculator.sources([Area(*cell)]))
    return isinstance(value, Linear | Nonlinear)


def _is_same(value: Scalar, stated: Linear) -> bool:
    if not isinstance(value, Linear):
        return False
    pairs = [(value.terms.get(j, 0.0), stated.terms.get(j, 0.0)) for j in {*value.terms, *stated.terms}]
    return all(math.isclose(a, b, rel_tol=1e-9) for a, b in [*pairs, (value.constant, stated.constant)])
