"""The value of every cell that a model needs, as a linear expression in the variables where it depends on them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.progress import checkpoint
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.workbooks.book import Formula, Workbook
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.evaluation import Evaluation
from ipsens_widgets.readers.workbooks.references import Result
from ipsens_widgets.readers.workbooks.values import (
    Array,
    ErrorValue,
    Fault,
    Linear,
    Nonlinear,
    Number,
    Scalar,
    Unreadable,
    Unsupported,
    Value,
    as_array,
)

_T = TypeVar("_T")

_MAX_DEPTH = 30  # of nested evaluation at which another cell may start; Python's own limit must not be reached
_KEPT_AREAS = 64
_AGREEMENT = 1e-7
_STEPS_PER_TERM = 2  # for the memory that a linear expression keeps
_NO_VALUE = ErrorValue("#N/A")


class Evaluated(NamedTuple):
    result: Result
    areas: list[Area]  # all that the formula refers to


class _TooDeep(Exception):
    """The chain of formulas in progress has to be worked from its far end."""


class Calculator:
    """Evaluates cells on demand, each once. ``variables`` are the cells that stand for x[0], x[1] and so on."""

    def __init__(self, book: Workbook, variables: list[Cell]) -> None:
        self.book = book
        self.variables = variables
        self.values: dict[Cell, Scalar] = {cell: Linear({j: 1.0}) for j, cell in enumerate(variables)}
        self.references: dict[Cell, list[Area]] = {}  # of each formula that was evaluated
        self.taken_as_saved: list[Cell] = []
        self.summed: set[Area] = set()
        self.affected: list[Cell] = []  # by changes of inputs
        self.depth = 0
        self._original: Calculator | None = None  # where inputs were changed, the calculator before that
        self._in_progress: dict[Cell, None] = {}  # each waits for the next
        self._areas: dict[Area, Array] = {}
        self._filled: dict[str, tuple[dict[Cell, Cell], Area]] = {}
        self._steps = 0

    def _run(self, work: Callable[[], _T]) -> _T:
        """Do work that asks for values. However long a chain of formulas is, the stack stays short."""
        while True:
            try:
                while self._in_progress:
                    farthest, _ = self._in_progress.popitem()
                    self._evaluate(farthest)
                return work()
            except _TooDeep:
                continue
            except RecursionError:
                raise ModelError(f"Names and formulas are nested too deeply{self._where()}. Simplify them.") from None

    def result(self, cell: Cell) -> Scalar:
        return self._run(lambda: self.value(cell))

    def evaluate_text(self, formula: str, sheet: str) -> Evaluated:
        """A formula that stands in no cell, such as one in Solver's dialog."""

        def work() -> Evaluated:
            corner = Cell(sheet, 0, 0)
            evaluation = Evaluation(self, corner, corner)
            result = evaluation.result(self.book.tree(formula), as_arrays=True)
            return Evaluated(result, list(evaluation.areas))

        return self._run(work)

    def value(self, cell: Cell) -> Scalar:
        """For a formula in progress. Others call `result`."""
        if cell in self.values:
            return self.values[cell]
        sheet = self.book.sheet(cell.sheet)
        formula = sheet.formulas.get(cell)
        if formula is None:
            return _placed(sheet.saved.get(cell), cell)
        start = formula.origin if formula.array else cell
        if start in self._in_progress:
            return Unreadable("Its formula depends on itself, a circular reference. Break the circle.", cell)
        if self.depth > _MAX_DEPTH:
            self._in_progress[start] = None
            raise _TooDeep
        self._evaluate(start)
        return self.values.get(cell)

    def values_in(self, area: Area) -> Array:
        array = self._areas.pop(area, None)
        if array is None:
            start = area.top * area.width + area.left
            items = {cell.row * area.width + cell.column - start: self.value(cell) for cell in self.filled_cells(area)}
            array = Array(area.height, area.width, items)
        self._areas[area] = array
        if len(self._areas) > _KEPT_AREAS:
            del self._areas[next(iter(self._areas))]  # the one that was used longest ago
        return array

    def filled_cells(self, area: Area) -> list[Cell]:
        """The variables and the cells that are not blank, row by row. A huge area costs no more than its sheet."""
        if area.sheet not in self._filled:
            cells = [*self.book.sheet(area.sheet).saved, *(c for c in self.variables if c.sheet == area.sheet)]
            height = max((cell.row for cell in cells), default=0) + 1
            width = max((cell.column for cell in cells), default=0) + 1
            self._filled[area.sheet] = {cell: cell for cell in cells}, Area(area.sheet, 0, 0, height, width)
        filled, used = self._filled[area.sheet]
        rows = area.rows[: max(used.height - area.top, 0)]
        columns = area.columns[: max(used.width - area.left, 0)]
        self.spend(min(len(rows) * len(columns), len(filled)) // 2)
        if len(rows) * len(columns) > len(filled):
            return sorted(cell for cell in filled if cell.row in rows and cell.column in columns)
        # A plain tuple finds the Cell that equals it, and is quicker to make.
        found = (filled.get((area.sheet, row, column)) for row in rows for column in columns)  # type: ignore[call-overload]
        return [cell for cell in found if cell is not None]

    def spend(self, steps: int) -> None:
        checkpoint()
        self._steps += steps
        if self._steps > limits.MAX_FORMULA_STEPS:
            raise ModelError(
                f"The formulas take over the limit of {limits.MAX_FORMULA_STEPS:,} steps{self._where()}. Narrow their "
                "ranges and shorten running totals of variables, or give so large a model as an LP or MPS file."
            )

    def sources(self, areas: Iterable[Area]) -> list[Cell]:
        """The filled cells that these areas rest on, through any chain of formulas."""
        found: dict[Cell, None] = {}
        waiting, seen = list(areas), set()
        self._steps = 0
        while waiting:
            if (area := waiting.pop()) not in seen:
                seen.add(area)
                for cell in self.filled_cells(area):
                    if cell not in found:
                        found[cell] = None
                        self.result(cell)
                        waiting += self.references.get(cell, [])
        return list(found)

    def with_changes(self, changes: Mapping[Cell, Number]) -> "Calculator":
        """A calculator in which these constants differ. It evaluates again only what depends on them."""
        changed = Calculator(self.book, [])
        changed.variables, changed._filled, changed._original = self.variables, self._filled, self
        changed.values = self.values | dict(changes)
        changed.affected = list(changes)
        dependents = self._dependents.copy()
        for cell in changed.affected:  # which grows
            for area in self._areas_around.get(cell, ()):
                for dependent in dependents.pop(area, ()):
                    if dependent in changed.values:
                        del changed.values[dependent]
                        changed.affected.append(dependent)
        return changed

    @cached_property
    def _dependents(self) -> dict[Area, list[Cell]]:
        """The formulas that refer to each area."""
        dependents: dict[Area, list[Cell]] = {}
        for cell, areas in self.references.items():
            for area in areas:
                dependents.setdefault(area, []).append(cell)
        return dependents

    @cached_property
    def _areas_around(self) -> dict[Cell, list[Area]]:
        """The areas that hold each cell, among those that formulas refer to."""
        around: dict[Cell, list[Area]] = {}
        self._steps = 0
        for area in self._dependents:
            for cell in self.filled_cells(area):
                around.setdefault(cell, []).append(area)
        return around

    def _where(self) -> str:
        return f" at {next(reversed(self._in_progress))}" if self._in_progress else ""

    def _evaluate(self, cell: Cell) -> None:
        formula = self.book.sheet(cell.sheet).formulas[cell]
        self._in_progress[cell] = None
        evaluation = Evaluation(self, cell, formula.origin)
        result = evaluation.value(self.book.tree(formula.text), as_arrays=formula.array is not None)
        areas, values = list(evaluation.areas), _spread(result, cell, formula)
        if any(isinstance(value, Unsupported) for value in values.values()):
            obstacle = self._obstacle_to_saved_value(areas)
            values = {c: self._saved(c, v, obstacle) if isinstance(v, Unsupported) else v for c, v in values.items()}
        for filled, value in values.items():
            if filled not in self.values:  # Solver overwrites a formula in a variable's cell
                self.values[filled] = _placed(value, filled)
                self.references[filled] = areas
                self.spend(_STEPS_PER_TERM * len(value.terms) if isinstance(value, Linear) else 1)
        del self._in_progress[cell]

    def _obstacle_to_saved_value(self, areas: list[Area]) -> Fault | str | None:
        """Why a formula on these areas may not have the value that was saved with it."""
        values = {cell: self.value(cell) for area in areas for cell in self.filled_cells(area)}
        for value in values.values():
            if isinstance(value, Nonlinear | Unreadable):
                return value
        if any(isinstance(value, Linear) for value in values.values()):
            return (
                "the formula depends on the variables, so it may be nonlinear. If it is linear, write it with SUM, "
                "SUMPRODUCT and arithmetic, and give any constant part a cell of its own."
            )
        if self._original is not None:
            before = self._original.values
            if any(value != before.get(c, self.book.sheet(c.sheet).saved.get(c)) for c, value in values.items()):
                return "its saved value no longer holds once the input changes. Change that input in Excel instead."
        return None

    def _saved(self, cell: Cell, unsupported: Unsupported, obstacle: Fault | str | None) -> Scalar:
        sheet = self.book.sheet(cell.sheet)
        if obstacle is None and (sheet.saved[cell] is None or not sheet.is_calculated):
            obstacle = "it was saved without its value. Open the workbook in Excel and save it again."
        if obstacle is None:
            self.taken_as_saved.append(cell)
            return sheet.saved[cell]
        if isinstance(obstacle, Fault):
            return obstacle
        return Unreadable(f"It uses {unsupported.what}, which is not supported, and {obstacle}")

    def disagreements(self) -> Iterator[tuple[Cell, float, float]]:
        """Each formula whose saved value is not what it gives at the variables' saved values: (cell, ours, saved)."""
        saved_plan = [self.book.sheet(cell.sheet).saved.get(cell) for cell in self.variables]
        plan = [value if isinstance(value, float) else 0.0 for value in saved_plan]
        for cell in self.references:
            sheet, value = self.book.sheet(cell.sheet), self.values[cell]
            saved = sheet.saved[cell]
            if sheet.is_calculated and isinstance(saved, float) and isinstance(value, float | Linear):
                linear = value if isinstance(value, Linear) else Linear({}, value)
                parts = [linear.constant, *(coefficient * plan[j] for j, coefficient in linear.terms.items())]
                if abs(sum(parts) - saved) > _AGREEMENT * (1 + sum(map(abs, parts))):
                    yield cell, sum(parts), saved

    def shown(self, cell: Cell) -> str:
        """The cell with what it holds, for a message."""
        sheet = self.book.sheet(cell.sheet)
        formula, value = sheet.formulas.get(cell), sheet.saved.get(cell)
        if formula is None:
            return f"{cell}, {quoted(value)}" if isinstance(value, str) else str(cell)
        copied = "" if formula.origin == cell or formula.array else f"a copy of {formula.origin.name}'s "
        return f"{cell}, {copied}{quoted('=' + formula.text)}"


def _placed(value: Scalar, cell: Cell) -> Scalar:
    """A fault that has no place yet began in this cell."""
    return replace(value, cell=cell) if isinstance(value, Fault) and value.cell is None else value


def _spread(result: Value, cell: Cell, formula: Formula) -> dict[Cell, Scalar]:
    """The result in each cell that the formula fills. A single row or column repeats, and a blank becomes 0."""
    array = as_array(result)
    values: dict[Cell, Scalar] = {}
    for filled in formula.array.cells() if formula.array else [cell]:
        row = filled.row - cell.row if array.height > 1 else 0
        column = filled.column - cell.column if array.width > 1 else 0
        value = array.at(row * array.width + column) if row < array.height and column < array.width else _NO_VALUE
        values[filled] = 0.0 if value is None else value
    return values
