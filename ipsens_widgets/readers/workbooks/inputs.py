"""A Solver model's inputs: the numbers in the cells that its formulas and constraints rest on."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.families import Family
from ipsens_widgets.model.inputs import Inputs, Rates
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.calculator import Calculator
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.definition import Constraint, DialogEntry, read_definition
from ipsens_widgets.readers.workbooks.labels import Labelled, Labels, distinct_names, families, in_its_line, rectangles
from ipsens_widgets.readers.workbooks.program import Program
from ipsens_widgets.readers.workbooks.values import Linear, Number, T, times_t


class _Source(NamedTuple):
    """The workbook's program, and its inputs' cells, names and families."""

    program: Program
    rows: list[Constraint]
    bounds: list[Constraint]
    cells: list[Cell]
    names: list[str]
    families: list[Family]


class WorkbookInputs(Inputs[Model]):
    """It holds the file and nothing more until it is asked, and then reads it again.

    ``fields`` are what `Program.model` takes.
    """

    def __init__(self, data: bytes, sheet: str, fields: dict[str, Any]) -> None:
        self._data, self._sheet, self._fields = data, sheet, fields

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("_data", "_sheet", "_fields", "fingerprint")}

    @cached_property
    def names(self) -> list[str]:  # type: ignore[override]
        return self._source.names

    @cached_property
    def values(self) -> Floats:  # type: ignore[override]
        return np.array([self._source.program.calculator.result(cell) for cell in self._source.cells], dtype=np.float64)

    @cached_property
    def cells(self) -> dict[str, str]:  # type: ignore[override]
        return {name: cell.address for name, cell in zip(self.names, self._source.cells, strict=True)}

    @cached_property
    def families(self) -> list[Family]:  # type: ignore[override]
        return self._source.families

    def rebuild(self, values: Mapping[str, float]) -> Model:
        changes = {self._source.cells[k]: value for k, value in self.by_position(values).items()}
        program = self._changed(changes)
        if program.split().bounds != self._source.bounds or self._moves_dialog_ranges(changes):
            raise ModelError(
                f"A change of {listed(list(values))} gives the model another shape, with other rows or variables. "
                "Change it in Excel instead."
            )
        return program.model(**self._fields)

    def rates(self, weights: Mapping[str, float]) -> Rates | None:
        """The formulas are evaluated with t as a symbol. That succeeds only where they are straight for every t."""
        source = self._source
        if source.program.definition.is_computed:
            return None
        changes = {
            source.cells[k]: Linear({T: weight}, float(self.values[k]))
            for k, weight in self.by_position(weights).items()
            if weight
        }
        try:
            return self._rates_in(self._changed(changes))
        except ModelError:
            return None

    def _moves_dialog_ranges(self, changes: Mapping[Cell, Number]) -> bool:
        program = self._source.program
        if not program.definition.is_computed:
            return False
        constants = Calculator(program.calculator.book, []).with_changes(changes)
        return read_definition(constants, self._sheet) != program.definition

    def _changed(self, changes: Mapping[Cell, Number]) -> Program:
        program = self._source.program
        return Program(program.calculator.with_changes(changes), program.definition)

    def _rates_in(self, program: Program) -> Rates | None:
        source = self._source
        sides: dict[str, dict[int, float]] = {side: {} for side in ("lower", "upper", "row_lower", "row_upper")}
        matrix: dict[tuple[int, int], float] = {}
        affected = {i for cell in (None, *program.calculator.affected) for i in self._constraints_on.get(cell, ())}
        for i in affected:
            is_row = i < len(source.rows)
            constraint = source.rows[i] if is_row else source.bounds[i - len(source.rows)]
            terms = program.excess(constraint).terms
            rate = -terms.get(T, 0.0)
            if is_row:
                matrix |= {(i, times_t(key)): value for key, value in terms.items() if key < T}
                if rate and constraint.sense != "<=":
                    sides["row_lower"][i] = rate
                if rate and constraint.sense != ">=":
                    sides["row_upper"][i] = rate
            elif min(terms) < T:
                return None  # the bound becomes a row
            elif rate:
                if constraint not in self._sole_bounds:
                    return None  # the tightest of several bounds counts, which is a bend
                variable = max(terms)  # the keys of the terms in t are negative
                sides["lower" if constraint.sense == ">=" else "upper"][variable] = rate
        terms = program.objective().terms
        cost = {times_t(key): value for key, value in terms.items() if key < T}
        return Rates(cost=cost, constant=terms.get(T, 0.0), matrix=matrix, **sides)  # type: ignore[arg-type]

    @cached_property
    def _constraints_on(self) -> dict[Cell | None, list[int]]:
        """The positions among the rows and then the bounds, by the cells on their sides; None for a typed formula."""
        positions: dict[Cell | None, list[int]] = defaultdict(list)
        calculator = self._source.program.calculator
        for i, constraint in enumerate(self._source.rows + self._source.bounds):
            positions[constraint.left].append(i)
            if isinstance(constraint.right, Cell):
                positions[constraint.right].append(i)
            elif calculator.evaluate_text(constraint.right.formula, self._sheet).areas:
                positions[None].append(i)
        return positions

    @cached_property
    def _sole_bounds(self) -> set[Constraint]:
        by_side = defaultdict(list)
        for bound in self._source.bounds:
            if bound.left not in self._source.program.definition.binaries:
                by_side[bound.left, bound.sense].append(bound)
        return {bounds[0] for bounds in by_side.values() if len(bounds) == 1}

    @cached_property
    def _source(self) -> _Source:
        book = Workbook(self._data)
        definition = read_definition(Calculator(book, []), self._sheet)
        calculator = Calculator(book, definition.variables)
        sides = {side for constraint in definition.constraints for side in (constraint.left, constraint.right)}
        areas = [Area(*side) for side in (*sides, definition.objective) if isinstance(side, Cell)]
        for formula in {side.formula for side in sides if isinstance(side, DialogEntry)}:
            areas += calculator.evaluate_text(formula, self._sheet).areas
        numbers = [
            cell
            for cell in calculator.sources(areas)
            if cell not in calculator.references and isinstance(calculator.result(cell), float)
        ]
        labelled = _labelled(book, numbers)
        names = distinct_names(labelled)
        program = Program(calculator, definition)
        cells = [item.cell for item in labelled]
        return _Source(program, *program.split(), cells, names, families(labelled, names))


def _labelled(book: Workbook, cells: list[Cell]) -> list[Labelled]:
    """The cells under their defined names, such as ``gas`` or ``price[Chairs]``, and then the rest under labels."""
    labels, rest, labelled = Labels(book), set(cells), []
    for area in sorted(labels.defined_names, key=lambda area: (area.size, area)):
        title = labels.defined_names[area]
        inside = area.cells() if area.size < len(rest) else sorted(filter(area.holds, rest))
        if members := [cell for cell in inside if cell in rest]:
            rest.difference_update(members)
            items = labels.of_block(area, members)
            is_indexed = len({item.labels for item in items}) == len(items) and all("" not in i.labels for i in items)
            for item in items:
                index = ",".join(map(str, item.labels)) if is_indexed else item.cell.name
                labelled.append(item._replace(name=title if area.size == 1 else f"{title}[{index}]"))
    named = {item.name for item in labelled}
    for block in rectangles(rest):
        for item in map(in_its_line, labels.of_block(block, list(block.cells()), needs_adjoining_heading=True)):
            # A defined name is never the one that gives way.
            labelled.append(item._replace(name=f"{item.name} ({item.cell.name})") if item.name in named else item)
    return labelled
