"""What was entered in Solver's dialog. Solver and OpenSolver keep it in hidden names that belong to the sheet."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.calculator import Calculator
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.references import Areas, Result, areas_in
from ipsens_widgets.readers.workbooks.values import NUMBER_TEXT, Array

_SENSES = {1: "<=", 2: "=", 3: ">="}
_INTEGER, _BINARY, _ALL_DIFFERENT = 4, 5, 6
_MAXIMIZE, _MINIMIZE, _TARGET = 1, 2, 3
_YES = 1  # and 2 is no


class DialogEntry(NamedTuple):
    """A number or formula typed into the dialog, and which of its values is meant if it gives several."""

    formula: str
    place: int = 0


class Constraint(NamedTuple):
    left: Cell
    sense: str
    right: Cell | DialogEntry
    block: Area  # the cells that were entered together with this one


@dataclass
class Definition:
    sheet: str
    blocks: list[Area] = field(default_factory=list)  # of variables
    variables: list[Cell] = field(default_factory=list)
    objective: Cell | None = None
    maximize: bool | None = None  # None where the dialog does not say
    has_target: bool = False  # the objective's cell is to reach a value, which is the last constraint
    is_nonnegative: bool = True
    constraints: list[Constraint] = field(default_factory=list)
    integers: set[Cell] = field(default_factory=set)
    binaries: set[Cell] = field(default_factory=set)
    is_computed: bool = False  # some range is found by a formula such as OFFSET


def _entry(book: Workbook, sheet: str, key: str) -> str | None:
    """Programs other than Excel may write the names for the whole workbook. They then go with the variables."""
    if (sheet, "solver_adj") in book.names:
        return book.names.get((sheet, f"solver_{key}"))
    owner = book.names.get((None, "solver_adj"), "").lstrip("=(").split("!")[0].strip("'").replace("''", "'")
    return book.names.get((None, f"solver_{key}")) if book.title_like(owner) == sheet else None


def has_definition(book: Workbook, sheet: str) -> bool:
    return _entry(book, sheet, "adj") is not None


def is_left_over(book: Workbook, sheet: str) -> bool:
    """Whether the sheet's definition has lost its variables, or never had anything else."""
    has_task = _entry(book, sheet, "opt") or _entry(book, sheet, "num") not in (None, "0")
    return not has_task or "#REF!" in (_entry(book, sheet, "adj") or "")


def read_definition(constants: Calculator, sheet: str) -> Definition:
    """``constants`` evaluates the names, and has no variables."""
    return _Dialog(constants, sheet).read()


class _Dialog:
    def __init__(self, constants: Calculator, sheet: str) -> None:
        self._constants, self._book, self._sheet = constants, constants.book, sheet
        self._definition = Definition(sheet)
        self._listed_cells = 0

    def read(self) -> Definition:
        definition = self._definition
        self._read_variables()
        definition.is_nonnegative = self._number("neg") in (_YES, None)
        count = self._number("num")  # names beyond it are left over from deleted constraints
        number = 1
        while self._entry(f"lhs{number}") if count is None else number <= count:
            self._read_constraint(number)
            number += 1
        self._read_objective()
        return definition

    def _error(self, what: str, problem: str) -> ModelError:
        return ModelError(f"Cannot read {what} in Solver's dialog for sheet {quoted(self._sheet)}. {problem}")

    def _entry(self, key: str) -> str | None:
        return _entry(self._book, self._sheet, key)

    def _number(self, key: str) -> float | None:
        if (entry := self._entry(key)) is None:
            return None
        word = entry.strip('=" ').upper()
        match = NUMBER_TEXT.fullmatch({"TRUE": "1", "FALSE": "0"}.get(word, word))
        if match is None:
            raise self._error(f"the setting solver_{key}", f"It is {quoted(entry)}. Open Solver and save again.")
        return float(match[1])

    def _result(self, key: str, what: str) -> Result:
        if (entry := self._entry(key)) is None:
            raise self._error(what, "It is missing. Open Solver, and enter it again.")
        if "#REF!" in entry:
            raise self._error(what, "It refers to cells that were deleted (#REF!). Open Solver, and correct it.")
        result, mentioned = self._constants.evaluate_text(entry, self._sheet)
        if isinstance(result, Area | Areas) and not set(mentioned) <= set(areas_in(result)):
            self._definition.is_computed = True
        return result

    def _areas(self, key: str, what: str) -> list[Area]:
        result = self._result(key, what)
        if not isinstance(result, Area | Areas):
            entry = quoted(self._entry(key))
            raise self._error(what, f"{entry} is no range of this workbook. Open Solver, and select its cells.")
        areas = areas_in(result)
        self._listed_cells += sum(area.size for area in areas)
        blanks = sum(max(area.size - len(self._book.sheet(area.sheet).saved), 0) for area in areas)  # at the least
        if self._listed_cells > limits.MAX_ARRAY_CELLS:
            excess = f"{limits.MAX_ARRAY_CELLS:,} cells"
        elif blanks > limits.MAX_BLANK_CELLS:
            excess = f"{limits.MAX_BLANK_CELLS:,} blank cells"
        else:
            return areas
        raise self._error(f"{what}, {areas[0].name},", f"It is over the limit of {excess}. Select only those in use.")

    def _read_variables(self) -> None:
        definition = self._definition
        # Frontline's larger Solvers number any further blocks.
        further = [name for owner, name in self._book.names if owner == self._sheet]
        keys = [name.removeprefix("solver_") for name in further if re.fullmatch(r"solver_adj[0-9]+", name)]
        definition.blocks = [area for key in ("adj", *keys) for area in self._areas(key, "the variable cells")]
        self._variables = dict.fromkeys(cell for block in definition.blocks for cell in block.cells())
        definition.variables = list(self._variables)

    def _read_objective(self) -> None:
        definition, goal = self._definition, self._number("typ")
        if self._entry("opt") is None:
            return
        area, *others = self._areas("opt", "the objective")
        is_merged = area in self._book.sheet(area.sheet).merged
        if others or (area.size > 1 and not is_merged):
            raise self._error("the objective", "It is more than one cell. Open Solver, and select one.")
        definition.objective = area.first
        definition.maximize = goal == _MAXIMIZE if goal in (_MAXIMIZE, _MINIMIZE) else None
        if goal == _TARGET:
            definition.has_target = True
            definition.constraints.append(Constraint(area.first, "=", DialogEntry(self._entry("val") or "0"), area))

    def _read_constraint(self, number: int) -> None:
        blocks = self._areas(f"lhs{number}", f"the left side of constraint {number}")
        what = f"constraint {number}, on {blocks[0].name},"
        cells = [(cell, block) for block in blocks for cell in block.cells()]
        relation = self._number(f"rel{number}")
        if relation in _SENSES:
            rights = self._right_sides(number, what, len(cells))
            self._definition.constraints += [
                Constraint(cell, _SENSES[int(relation)], right, block)
                for (cell, block), right in zip(cells, rights, strict=True)
                if not (self._is_blank(cell) and isinstance(right, Cell) and self._is_blank(right))  # a spacer
            ]
        elif relation in (_INTEGER, _BINARY):
            for cell, _ in cells:
                if cell not in self._variables:
                    raise self._error(what, f"Only variables can be integer, and {cell.name} is none. Correct it.")
                self._definition.integers.add(cell)
                if relation == _BINARY:
                    self._definition.binaries.add(cell)
        elif relation == _ALL_DIFFERENT:
            raise self._error(what, not_linear("an AllDifferent constraint, which is nonlinear"))
        else:
            raise self._error(what, "Its relation is none of <=, =, >=, int and bin. Open Solver, and choose one.")

    def _right_sides(self, number: int, what: str, count: int) -> list[Cell | DialogEntry]:
        result = self._result(f"rhs{number}", f"the right side of {what}")
        formula = self._entry(f"rhs{number}") or ""
        if isinstance(result, Area | Areas):
            size = sum(area.size for area in areas_in(result))
        else:
            size = result.size if isinstance(result, Array) else 1
        if size not in (1, count):
            raise self._error(what, f"Its sides have {count:,} and {size:,} cells. Make them equal, or give one limit.")
        sides: list[Cell | DialogEntry] = [DialogEntry(formula, place) for place in range(size)]
        if isinstance(result, Area | Areas):
            sides = [cell for area in areas_in(result) for cell in area.cells()]
        return sides * (count // size)

    def _is_blank(self, cell: Cell) -> bool:
        return cell not in self._variables and cell not in self._book.sheet(cell.sheet).saved
