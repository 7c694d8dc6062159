"""What each row of a table is for."""

from dataclasses import dataclass, field

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.tables import keywords
from ipsens_widgets.readers.tables.grid import Grid
from ipsens_widgets.readers.tables.layout import Layout

_LABELS = {
    "lower": keywords.LOWER,
    "upper": keywords.UPPER,
    "constant": keywords.CONSTANT,
    "solution": keywords.SOLUTION,
    "integrality": keywords.INTEGRALITY,
}


@dataclass
class Roles:
    constraints: list[int] = field(default_factory=list)
    row_of: dict[str, int] = field(default_factory=dict)  # "objective" and the keys of _LABELS, which each come once
    maximize: bool = False


def roles_of(grid: Grid, layout: Layout, reading: Reading) -> Roles:
    roles = Roles()
    is_variable = np.zeros(grid.numbers.shape[1], dtype=bool)
    is_variable[layout.variables] = True
    is_number = ~np.isnan(grid.numbers)
    coefficient_counts = np.count_nonzero(is_number & is_variable, axis=1)
    is_filled = is_number.any(axis=1) | np.array([bool(texts) for texts in grid.texts])
    undecided = []  # rows of numbers whose role depends on the others
    for i in np.flatnonzero(is_filled).tolist():
        texts = [j for j in grid.texts[i] if is_variable[j]]
        if i == layout.header or (texts and _repeats_header(grid, layout, i)):
            continue
        role = _stated_role(grid, layout, i)
        has_numbers = coefficient_counts[i] > 0
        has_sense = not grid.is_blank(i, layout.sense)
        if i < layout.header and not (has_numbers and (role or _is_profit_or_cost(grid, layout, i))):
            if coefficient_counts[i] > 1:
                reading.warnings.append(
                    f"The numbers above the header, by {grid.address(i, layout.variables[0])}, are ignored."
                )
        elif role == "constraint":
            roles.constraints.append(i)
        elif role and (has_numbers or texts or role == "constant" or has_sense):
            _assign(grid, layout, roles, role, i)
        elif has_sense:
            raise grid.error(
                i, layout.sense, "This is not a sense. Write <=, >= or =, or max or min for the objective."
            )
        elif has_numbers or (_has_rhs(grid, layout, i) and not role and not _is_profit_or_cost(grid, layout, i)):
            undecided.append(i)
        elif len(texts) > 1 or (texts and _label(grid, layout, i)):
            raise grid.error(i, texts[0], "This is not a number, and its row has no sense. Correct or remove the row.")
    _assign_undecided(grid, layout, roles, undecided)
    roles.maximize = _is_maximized(grid, layout, roles, reading)
    return roles


def _label(grid: Grid, layout: Layout, i: int) -> str:
    return next((word for j in layout.labels if (word := grid.word(i, j))), "")


def _has_rhs(grid: Grid, layout: Layout, i: int) -> bool:
    return layout.rhs is not None and not grid.is_blank(i, layout.rhs)


def _is_profit_or_cost(grid: Grid, layout: Layout, i: int) -> bool:
    return bool(keywords.PROFIT_OR_COST.search(_label(grid, layout, i)))


def _repeats_header(grid: Grid, layout: Layout, i: int) -> bool:
    named = [j for j in layout.variables if not grid.is_blank(layout.header, j) and not grid.is_blank(i, j)]
    same = [j for j in named if grid.word(i, j) and grid.word(i, j) == grid.word(layout.header, j)]
    return bool(same) and len(same) >= len(named) - 1 and not keywords.relation(grid.word(i, layout.sense))


def _stated_role(grid: Grid, layout: Layout, i: int) -> str | None:
    sense = grid.word(i, layout.sense)
    is_compared = bool(keywords.relation(sense))
    if is_compared and _has_rhs(grid, layout, i):
        return "constraint"
    if keywords.DIRECTION.fullmatch(sense) or keywords.OBJECTIVE.match(sense) or sense == "n":
        return "objective"
    label = _label(grid, layout, i)
    for role, pattern in _LABELS.items():
        is_stray = sense and not (is_compared and role in ("lower", "upper"))
        if not is_stray and (pattern.fullmatch(label) or pattern.fullmatch(sense)):
            return role
        if role in ("lower", "upper") and pattern.fullmatch(sense):
            return role
    if is_compared:
        return "constraint"
    return "objective" if grid.is_blank(i, layout.sense) and keywords.OBJECTIVE.search(label) else None


def _assign(grid: Grid, layout: Layout, roles: Roles, role: str, i: int) -> None:
    if role in roles.row_of:
        column = layout.sense if not grid.is_blank(i, layout.sense) or not layout.labels else layout.labels[0]
        raise grid.error(i, column, f"The table already has one {role} row. Keep one, or give this row <=, >= or =.")
    roles.row_of[role] = i


def _assign_undecided(grid: Grid, layout: Layout, roles: Roles, rows: list[int]) -> None:
    """A row such as "Profit" or "max" is the objective if no other is; beside one, "max" holds upper bounds."""

    def is_max_or_min(i: int) -> bool:
        return bool(keywords.DIRECTION.fullmatch(_label(grid, layout, i)))

    if "objective" not in roles.row_of:
        candidates = (
            [i for i in rows if _is_profit_or_cost(grid, layout, i)]
            or [i for i in rows if is_max_or_min(i)]
            or [
                i for i in rows if not (_has_rhs(grid, layout, i) or keywords.DIRECTION.search(_label(grid, layout, i)))
            ]
        )
        if len(candidates) == 1:
            roles.row_of["objective"] = candidates[0]
            rows.remove(candidates[0])
    for i in rows:
        if "objective" in roles.row_of and is_max_or_min(i) and not _has_rhs(grid, layout, i):
            _assign(grid, layout, roles, "upper" if _label(grid, layout, i).startswith("max") else "lower", i)
        else:
            raise grid.error(
                i,
                layout.sense,
                "Its row has numbers but no sense. Write <=, >= or = there, or max or min for the objective; "
                "or name the row lower, upper or solution.",
            )


def _is_maximized(grid: Grid, layout: Layout, roles: Roles, reading: Reading) -> bool:
    if "objective" not in roles.row_of:
        raise ModelError("The table has no objective row. Add one with the costs, and max or min as its sense.")
    if reading.maximize is not None:
        return reading.maximize
    i = roles.row_of["objective"]
    places = [layout.sense, *layout.labels, *([] if layout.rhs is None else [layout.rhs])]
    stated = {match[1] for j in places for match in keywords.DIRECTION.finditer(grid.word(i, j))}
    if len(stated) != 1:
        raise grid.error(
            i,
            layout.sense,
            "It is ambiguous whether to maximise or minimise. Write max or min there, or pass maximize=True or False.",
        )
    return stated == {"max"}
