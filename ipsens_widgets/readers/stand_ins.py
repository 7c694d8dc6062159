"""Variables that programs add for what a format cannot say, folded back into what their user wrote.

Gurobi and Pyomo write the objective's constant as a variable fixed at 1, and PuLP fills an empty expression with one
fixed at 0. CPLEX, Gurobi and GLPK turn a ranged row into an equation with a bounded variable of its own.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.readers.rows import part_of


class _FixedNumber(NamedTuple):
    value: float
    fixing_row: str | None  # the row that may hold the variable there, in place of bounds


_FIXED_NUMBERS = {
    "Constant": _FixedNumber(1, None),
    "ONE_VAR_CONSTANT": _FixedNumber(1, "c_e_ONE_VAR_CONSTANT"),
    "__dummy": _FixedNumber(0, "_dummy"),
}
_RANGE_PREFIXES = ("Rg", "MPS_Rg", "~r_")
_GLPK_RANGE = re.compile(r"~r_\d+")


def without_stand_ins(model: Model, ranges_only: bool = False, integers: Collection[str] = ()) -> Model:
    """The same model with the constants and ranged rows that its stand-in variables stood for."""
    names = model.variable_names
    numbers = () if ranges_only else _FIXED_NUMBERS
    suspects = [j for j, name in enumerate(names) if name in numbers or name.startswith(_RANGE_PREFIXES)]
    if suspects and integers:  # an integer variable is the user's own
        integer_names = set(integers)
        suspects = [j for j in suspects if names[j] not in integer_names]
    if not suspects:
        return model
    folding = _Folding(model)
    for j in suspects:
        if names[j] in _FIXED_NUMBERS:
            folding.fold_number(j, _FIXED_NUMBERS[names[j]])
        else:
            folding.fold_range(j)
    return folding.result()


class _Folding:
    """A model's limits and constant while variables are folded into them. One that proves to be no stand-in stays."""

    def __init__(self, model: Model) -> None:
        m, n = model.A.shape
        self._model, self._rhs, self._constant = model, model.rhs, model.constant
        self._lower, self._upper = model.row_lower.copy(), model.row_upper.copy()
        self._rhs_is_lower = (self._rhs == self._lower) & (self._lower < self._upper)
        self._row_sizes = np.bincount(model.A.indices, minlength=m)
        self._kept_rows, self._kept_variables = np.ones(m, dtype=bool), np.ones(n, dtype=bool)

    def fold_number(self, j: int, number: _FixedNumber) -> None:
        model, value = self._model, number.value
        rows, coefficients = self._column(j)
        fixing_rows = [
            i
            for i, coefficient in zip(rows, coefficients, strict=True)
            if model.row_names[i] == number.fixing_row and self._row_sizes[i] == 1 and coefficient == 1
            if self._lower[i] == self._upper[i] == value
        ]
        is_fixed_by_row = bool(fixing_rows) and model.lower[j] <= value <= model.upper[j]
        is_fixed = is_fixed_by_row or model.lower[j] == model.upper[j] == value
        is_users_own = number.fixing_row is None and rows.size > 0  # Gurobi's "Constant" stands in no row
        if is_fixed and not is_users_own:
            self._constant += value * model.cost[j]
            self._lower[rows] -= value * coefficients
            self._upper[rows] -= value * coefficients
            self._kept_variables[j] = self._kept_rows[fixing_rows] = False

    def fold_range(self, j: int) -> None:
        model, name = self._model, self._model.variable_names[j]
        rows, coefficients = self._column(j)
        if len(rows) != 1 or abs(coefficients[0]) != 1 or model.cost[j] != 0:
            return
        i = rows[0]
        is_named_for_row = name.removeprefix("MPS_") == "Rg" + model.row_names[i]
        if (is_named_for_row or _GLPK_RANGE.fullmatch(name)) and self._lower[i] == self._upper[i]:
            limits = self._rhs[i] - coefficients[0] * np.array([model.lower[j], model.upper[j]])
            self._lower[i], self._upper[i] = sorted(limits)
            self._rhs_is_lower[i] = self._lower[i] == self._rhs[i]
            self._kept_variables[j] = False

    def result(self) -> Model:
        if self._kept_variables.all() or not self._kept_variables.any():
            return self._model
        folded = replace(
            self._model,
            row_lower=self._lower,
            row_upper=self._upper,
            rhs_is_lower=self._rhs_is_lower,
            constant=self._constant,
        )
        return part_of(folded, self._kept_rows, self._kept_variables)

    def _column(self, j: int) -> tuple[NDArray[np.int32], Floats]:
        A = self._model.A
        entries = slice(A.indptr[j], A.indptr[j + 1])
        return A.indices[entries], A.data[entries]
