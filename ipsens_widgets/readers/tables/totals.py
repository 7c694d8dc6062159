"""The column in which a spreadsheet adds up each row at its current plan. It looks like one more variable."""

import math

import numpy as np

from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.readers.tables import keywords
from ipsens_widgets.readers.tables.grid import Grid
from ipsens_widgets.readers.tables.layout import Layout
from ipsens_widgets.readers.tables.roles import Roles


def at_solution(grid: Grid, roles: Roles, rows: list[int], columns: list[int]) -> Floats:
    """What SUMPRODUCT gives for these rows, with the sheet's row of values or else with zeros."""
    if "solution" not in roles.row_of:
        return np.zeros(len(rows))
    with np.errstate(all="ignore"):
        values = np.nan_to_num(grid.numbers[roles.row_of["solution"], columns])
        return np.nan_to_num(grid.numbers[np.ix_(rows, columns)]) @ values


def ends_with_totals(grid: Grid, layout: Layout, roles: Roles) -> bool:
    """Whether the column before the senses is Solver's column of left-hand sides, and so no variable."""
    *others, last = layout.variables
    own_rows = [roles.row_of[role] for role in ("lower", "upper", "solution") if role in roles.row_of]
    if not others or last > layout.sense or any(not math.isnan(grid.numbers[i, last]) for i in own_rows):
        return False
    title, rows = grid.word(layout.header, last), roles.constraints
    if keywords.LHS.fullmatch(title) or (rows and all("sumproduct" in grid.word(i, last) for i in rows)):
        return True
    totals = np.nan_to_num(grid.numbers[rows, last])
    with np.errstate(all="ignore"):
        # A sheet shows, and so a CSV file holds, rounded values.
        adds_up = np.allclose(totals, at_solution(grid, roles, rows, others), rtol=0.01, atol=0.01 * totals.any())
    is_titled = bool(keywords.TOTAL.fullmatch(title))
    if is_titled and not adds_up:
        raise grid.error(
            layout.header,
            last,
            "It is ambiguous whether this column is a variable or the rows' totals. "
            "Head it LHS if it is totals, or give it a lower bound if it is a variable.",
        )
    has_cost = bool(np.nan_to_num(grid.numbers[roles.row_of["objective"], last]))
    is_evident = "solution" in roles.row_of and bool(totals.any())
    return adds_up and (is_titled or is_evident or (grid.is_blank(layout.header, last) and not has_cost))
