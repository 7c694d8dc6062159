"""Tables laid out as for a spreadsheet's Solver: a column for each variable and a row for each constraint."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats, first_true
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.rows import filled_names, limit_to_binary
from ipsens_widgets.readers.tables import keywords
from ipsens_widgets.readers.tables.grid import Ambiguous, Grid
from ipsens_widgets.readers.tables.layout import Layout, layout_of
from ipsens_widgets.readers.tables.roles import Roles, roles_of
from ipsens_widgets.readers.tables.totals import at_solution, ends_with_totals

_CONTINUOUS = {"", "0", "no", "n", "false", "c", "continuous", "real", "-"}
_INTEGER = {"1", "yes", "y", "true", "x", "i", "int", "integer"}
_BINARY = {"b", "bin", "binary"}
_BLOCK_CELLS = 2**20


class Table(NamedTuple):
    """A model, and where its parts stand in the grid."""

    model: Model
    layout: Layout
    roles: Roles
    totals: int | None  # the column of left-hand sides


def read_table(grid: Grid, reading: Reading, name: str = "") -> Model:
    return table_in(grid, reading, name).model


def table_in(grid: Grid, reading: Reading, name: str = "") -> Table:
    layout = layout_of(grid)
    roles = roles_of(grid, layout, reading)
    totals = layout.variables.pop() if ends_with_totals(grid, layout, roles) else None
    _check_beyond(grid, layout, roles)
    columns, rows = layout.variables, roles.constraints
    for j in columns:
        if grid.is_blank(layout.header, j):
            raise grid.error(layout.header, j, "This column has numbers but no name. Write its variable's name.")
    names = _distinct(grid, [(layout.header, j) for j in columns], "variable")
    lower, upper = _bounds(grid, layout, roles, names)
    reading.found_integers([names[k] for k in _read_types(grid, layout, roles, lower, upper)])
    row_lower, row_upper, rhs_is_lower = np.array([_limits(grid, layout, i) for i in rows]).reshape(-1, 3).T
    model = Model(
        A=_matrix(grid, rows, columns),
        cost=_coefficients(grid, [roles.row_of["objective"]], columns)[0],
        lower=lower,
        upper=upper,
        row_lower=row_lower,
        row_upper=row_upper,
        rhs_is_lower=rhs_is_lower != 0,
        row_names=_row_names(grid, layout, rows),
        variable_names=names,
        maximize=roles.maximize,
        constant=_constant(grid, layout, roles, reading, has_totals=totals is not None),
        name=name,
    )
    return Table(model, layout, roles, totals)


def _number(grid: Grid, i: int, j: int, blank: float) -> float:
    text = grid.texts[i].get(j)
    if text is None or keywords.DASH.fullmatch(text):
        return blank if math.isnan(value := float(grid.numbers[i, j])) else value
    if isinstance(text, Ambiguous):
        problem = "It is ambiguous whether its mark is for decimals or thousands. Write it as 1234, or as 1.2340."
    elif text.startswith("="):
        problem = "This formula was saved without its value. Open the workbook and save it again, or write a number."
    else:
        problem = "This is not a number. Write one, without a unit."
    raise grid.error(i, j, problem)


def _coefficients(grid: Grid, rows: list[int], columns: list[int]) -> Floats:
    wanted = set(columns)
    for i in rows:
        for j in sorted(wanted.intersection(grid.texts[i])):
            _number(grid, i, j, 0)  # which refuses any text but a dash
    block = grid.numbers[np.ix_(rows, columns)]
    if (place := first_true(np.isinf(block).ravel())) is not None:
        i, j = divmod(place, len(columns))
        raise grid.error(rows[i], columns[j], "A coefficient cannot be infinite. Write a finite number.")
    block[np.isnan(block)] = 0
    return block


def _matrix(grid: Grid, rows: list[int], columns: list[int]) -> sparse.csc_array:
    """It is made sparse a few rows at a time, since that step takes several times a dense block's memory."""
    step = max(_BLOCK_CELLS // len(columns), 1)
    blocks = (_coefficients(grid, rows[start : start + step], columns) for start in range(0, len(rows) or 1, step))
    return sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr").tocsc()


def _distinct(grid: Grid, cells: list[tuple[int, int]], noun: str) -> list[str]:
    names, seen = [grid.text(i, j) for i, j in cells], set()
    for name, (i, j) in zip(names, cells, strict=True):
        if name and name in seen:
            raise grid.error(i, j, f"There are two {noun}s named {quoted(name)}. Give each a name of its own.")
        seen.add(name)
    return names


def _row_names(grid: Grid, layout: Layout, rows: list[int]) -> list[str]:
    """The names in the first column of labels that tells the rows apart; a bare running number comes last."""
    if not layout.labels:
        return filled_names([""] * len(rows), "c")

    def merit(j: int) -> tuple[bool, int]:
        is_running = grid.is_blank(layout.header, j) and not any(j in grid.texts[i] for i in rows)
        return not is_running, len({grid.text(i, j) for i in rows} - {""})

    j = max(layout.labels, key=merit)
    return filled_names(_distinct(grid, [(i, j) for i in rows], "row"), "c")


def _limits(grid: Grid, layout: Layout, i: int) -> tuple[float, float, bool]:
    """A row's lower and upper limit, and whether it was stated by the lower."""
    assert layout.rhs is not None  # a layout with constraints has one
    sense = keywords.relation(grid.texts[i][layout.sense])
    if grid.is_blank(i, layout.rhs):
        raise grid.error(i, layout.rhs, "The row has no right-hand side. Write one, even if it is 0.")
    rhs = _number(grid, i, layout.rhs, 0)
    other = {"<=": -math.inf, ">=": math.inf}.get(str(sense), rhs)
    if layout.other_limit is not None:
        other = _number(grid, i, layout.other_limit, other)
    lower, upper = (rhs, other) if sense == ">=" else (other, rhs)
    if layout.other_limit is not None and (lower > upper or (sense == "=" and other != rhs)):
        raise grid.error(i, layout.other_limit, "It contradicts the row's sense and right-hand side. Correct it.")
    if lower == math.inf or upper == -math.inf:
        raise grid.error(i, layout.rhs, "No value can meet an infinite limit on this side. Check its sign.")
    return lower, upper, sense == ">="


def _bounds(grid: Grid, layout: Layout, roles: Roles, names: list[str]) -> tuple[Floats, Floats]:
    columns = layout.variables
    lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
    for role, side, absent in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
        if (i := roles.row_of.get(role)) is None:
            continue
        if layout.rhs is not None and not math.isnan(grid.numbers[i, layout.rhs]):
            raise grid.error(
                i, layout.rhs, "A row of bounds has no right-hand side. Clear it, or give the row a sense."
            )
        for position, j in enumerate(columns):
            is_absent = keywords.NO_BOUND.fullmatch(grid.word(i, j))
            side[position] = absent if is_absent else _number(grid, i, j, blank=side[position])
    if (k := first_true((lower > upper) | (lower == np.inf) | (upper == -np.inf))) is not None:
        raise grid.error(
            roles.row_of["lower" if lower[k] == np.inf or "upper" not in roles.row_of else "upper"],
            columns[k],
            f"No value of {quoted(names[k])} lies between its lower bound, {lower[k]:.15g}, and its upper bound, "
            f"{upper[k]:.15g}. Correct one of them; a blank lower bound is 0.",
        )
    return lower, upper


def _read_types(grid: Grid, layout: Layout, roles: Roles, lower: Floats, upper: Floats) -> list[int]:
    """The positions of the integer variables. The bounds of binary ones are narrowed in place."""
    i = roles.row_of.get("integrality")
    if i is None:
        return []
    marks = [grid.text(i, j).lower() for j in layout.variables]
    for j, mark in zip(layout.variables, marks, strict=True):
        if mark not in _CONTINUOUS | _INTEGER | _BINARY:
            raise grid.error(i, j, "This is not a variable's type. Write continuous, integer or binary.")
    is_row_of_binaries = any(grid.word(i, j).startswith("bin") for j in layout.labels)
    integers = [k for k, mark in enumerate(marks) if mark not in _CONTINUOUS]
    limit_to_binary([k for k in integers if is_row_of_binaries or marks[k] in _BINARY], lower, upper)
    return integers


def _check_beyond(grid: Grid, layout: Layout, roles: Roles) -> None:
    for j in layout.beyond:
        if not keywords.RESULT.fullmatch(grid.word(layout.header, j)):
            for i in [*roles.constraints, roles.row_of["objective"]]:
                if not math.isnan(grid.numbers[i, j]):
                    raise grid.error(
                        i,
                        j,
                        "This number lies beyond the right-hand sides. Move a variable's column before the senses, "
                        "head a column of remarks 'notes', and put a number with a decimal comma in quotes.",
                    )


def _constant(grid: Grid, layout: Layout, roles: Roles, reading: Reading, has_totals: bool) -> float:
    constant, objective = 0.0, roles.row_of["objective"]
    if (i := roles.row_of.get("constant")) is not None:
        cells = [j for j in [*layout.variables, layout.rhs] if j is not None and not grid.is_blank(i, j)]
        if len(cells) > 1:
            raise grid.error(i, cells[1], "The constant's row holds one number. Keep one, or give the row a sense.")
        constant = sum(_number(grid, i, j, 0) for j in cells)
    # A number beside the costs is either the objective's value or its constant.
    value = 0.0 if layout.rhs is None else float(np.nan_to_num(grid.numbers[objective, layout.rhs]))
    if not value or layout.rhs is None:
        return constant
    has_solution = "solution" in roles.row_of
    at_plan = at_solution(grid, roles, [objective], layout.variables)[0] + constant
    if has_solution and math.isclose(value, at_plan, rel_tol=0.01):
        return constant
    if "constant" in roles.row_of or has_totals or has_solution:
        raise grid.error(
            objective,
            layout.rhs,
            "It is ambiguous whether this is the objective's value or its constant. "
            "Clear it, and put any constant in a row named constant.",
        )
    reading.warnings.append(
        f"The {value:.15g} in {grid.address(objective, layout.rhs)} is added to the objective as a constant. "
        "If it is the objective's value, clear it; if not, move it to a row named constant."
    )
    return value
