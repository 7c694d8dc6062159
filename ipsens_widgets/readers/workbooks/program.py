"""The linear program that a Solver definition and the sheet's formulas state together."""

import math
from typing import Any, NamedTuple

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.rows import Rows, dense, limit_to_binary
from ipsens_widgets.readers.workbooks.calculator import Calculator
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.definition import Constraint, Definition, DialogEntry
from ipsens_widgets.readers.workbooks.operators import difference
from ipsens_widgets.readers.workbooks.references import Areas
from ipsens_widgets.readers.workbooks.values import (
    NUMBER_TEXT,
    ErrorValue,
    Fault,
    Linear,
    Nonlinear,
    Number,
    Scalar,
    Unsupported,
    as_array,
    as_linear,
)


class Split(NamedTuple):
    rows: list[Constraint]
    bounds: list[Constraint]


class Program:
    """The objective and the constraints, as the calculator evaluates them."""

    def __init__(self, calculator: Calculator, definition: Definition) -> None:
        self.calculator, self.definition = calculator, definition
        self._entries: dict[str, Any] = {}

    def objective(self) -> Linear:
        cell = self.definition.objective
        return _linear(0.0 if cell is None or self.definition.has_target else self.side(cell))

    def excess(self, constraint: Constraint) -> Linear:
        """The left side less the right."""
        return _linear(difference(self.side(constraint.left), self.side(constraint.right)))

    def side(self, side: Cell | DialogEntry) -> Number:
        if isinstance(side, Cell):
            value = self.calculator.result(side)
        else:
            if side.formula not in self._entries:
                self._entries[side.formula] = self.calculator.evaluate_text(side.formula, self.definition.sheet).result
            value = self._entries[side.formula]
            if isinstance(value, Area | Areas) or side.place >= as_array(value).size > 1:
                raise ModelError(f"The limit {quoted(side.formula)} changes its shape. Put it in cells of its own.")
            value = as_array(value).at(side.place)
        if isinstance(value, Fault) or (isinstance(value, str) and not NUMBER_TEXT.fullmatch(value)):
            raise self._refusal(side, value)
        number = as_linear(value)
        if not math.isfinite(number.constant + sum(number.terms.values()) if isinstance(number, Linear) else number):
            raise self._refusal(side, ErrorValue("#NUM!"))
        return number

    def split(self) -> Split:
        """The rows and the bounds. As in Solver, a bound has a variable on its left and a constant on its right."""
        variables = set(self.definition.variables)
        rows, bounds = [], []
        for constraint in self.definition.constraints:
            is_direct = constraint.left in variables and constraint.sense != "="
            if is_direct and not isinstance(self.side(constraint.right), Linear):
                bounds.append(constraint)
            else:
                rows.append(constraint)
        return Split(rows, bounds)

    def model(self, row_names: list[str], variable_names: list[str], **fields: Any) -> Model:
        """``fields`` are Model's others."""
        constraints, bounds = self.split()
        objective, rows = self.objective(), Rows()
        for name, constraint in zip(row_names, constraints, strict=True):
            excess = self.excess(constraint)
            rows.add(name, list(excess.terms), list(excess.terms.values()), constraint.sense, -excess.constant)
        lower, upper = self._bounds(bounds)
        cost = dense(objective.terms, len(variable_names), 0.0)
        return rows.model(variable_names, cost=cost, lower=lower, upper=upper, constant=objective.constant, **fields)

    def _bounds(self, bounds: list[Constraint]) -> tuple[np.ndarray, np.ndarray]:
        definition = self.definition
        column = {cell: j for j, cell in enumerate(definition.variables)}
        lower, upper = np.full(len(column), -np.inf), np.full(len(column), np.inf)
        for bound in bounds:
            j, limit = column[bound.left], _linear(self.side(bound.right)).constant
            if bound.sense == ">=":
                lower[j] = max(lower[j], limit)
            else:
                upper[j] = min(upper[j], limit)
        if definition.is_nonnegative:  # which Solver applies only to variables with no lower bound of their own
            lower[np.isinf(lower)] = 0
        limit_to_binary([column[cell] for cell in definition.binaries], lower, upper)
        return lower, upper

    def _refusal(self, side: Cell | DialogEntry, value: Scalar) -> ModelError:
        origin = value.cell if isinstance(value, Fault) and value.cell else side
        if isinstance(origin, DialogEntry):
            place = f"{quoted(origin.formula)} in Solver's dialog for sheet {quoted(self.definition.sheet)}"
        else:
            place = self.calculator.shown(origin)
        if origin != side and isinstance(side, Cell):
            is_on_same_sheet = isinstance(origin, Cell) and origin.sheet == side.sheet
            place += f", on which {side.name if is_on_same_sheet else side.address} depends"
        return ModelError(f"Cannot read {place}. {_problem(value)}")


def _linear(number: Number) -> Linear:
    return number if isinstance(number, Linear) else Linear({}, number)


def _problem(value: Scalar) -> str:
    if isinstance(value, Nonlinear):
        return (
            f"It is nonlinear: it has {value.what}, so the model is not a linear program. "
            "Remove that part, or write it with linear constraints."
        )
    if isinstance(value, ErrorValue):
        return f"It gives the error {value.what}. Correct it."
    if isinstance(value, Unsupported):
        return f"It uses {value.what}, which is not supported there. Put it in a cell, and refer to that."
    if isinstance(value, Fault):
        return value.what
    return "The model needs a number there, and this is text. Write a number, or correct the range in Solver."
