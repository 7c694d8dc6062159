"""A linear program in the user's own names, units and sense."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.arrays import Floats, as_vector
from ipsens_widgets.model.checks import (
    check_limits_agree,
    checked_limits,
    checked_matrix,
    checked_names,
    require_finite,
)
from ipsens_widgets.model.detached import PickledInputs
from ipsens_widgets.model.families import Family
from ipsens_widgets.model.inputs import Inputs
from ipsens_widgets.model.integers import IntegerPlan
from ipsens_widgets.model.names import NameIndex, Selector, listed, quoted
from ipsens_widgets.model.scipy_arguments import integer_names, linprog_bounds, linprog_rows, milp_bounds, milp_rows

if TYPE_CHECKING:
    import pandas as pd

MAX_TABLE_CELLS = 50_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """Optimise ``cost @ x + constant`` with ``row_lower <= A @ x <= row_upper`` and ``lower <= x <= upper``.

    A model holds checked, read-only copies of its arrays; ``dataclasses.replace`` makes a changed one. ``relaxed``
    says that integrality was dropped. ``rhs_is_lower`` marks the ranged rows that were stated by their lower side.

    ``integer_names`` are the variables that must be whole. `load` either relaxes them or holds them at an
    ``integer_plan``. The fields after that say where the rows and variables came from, and go by name.
    """

    A: sparse.csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    row_names: list[str]
    variable_names: list[str]
    maximize: bool = False
    constant: float = 0.0
    name: str = ""
    relaxed: bool = False
    rhs_is_lower: NDArray[np.bool_] | None = None
    integer_names: tuple[str, ...] = ()
    integer_plan: IntegerPlan | None = None
    objective_cell: str = ""
    row_cells: Mapping[str, str] = field(default_factory=dict)
    variable_cells: Mapping[str, str] = field(default_factory=dict)
    row_families: Sequence[Family] = ()
    variable_families: Sequence[Family] = ()
    selector: Selector | None = None
    input_source: "Inputs[Model] | None" = None

    def __post_init__(self) -> None:
        self.__setstate__(self.__dict__ | self._checked_data())
        self.__dict__.update(self._checked_integers())
        # Inputs describe the data that they were read with, so a model with other data has none.
        inputs = self.input_source
        if inputs and inputs.fingerprint and inputs.fingerprint != fingerprint(self):
            self.__dict__["input_source"] = None

    def _checked_data(self) -> dict[str, Any]:
        rows = checked_names(self.row_names, "row")
        variables = checked_names(self.variable_names, "variable")
        if not variables:
            raise ModelError("The model has no variables. Give it at least one.")
        if not isinstance(self.maximize, bool | np.bool_):
            raise ModelError(f"maximize is {self.maximize!r:.80}. Use True or False.")
        A = checked_matrix(self.A, rows, variables)
        cost = as_vector(self.cost, "cost", len(variables), "variable")
        constant = as_vector(self.constant, "constant", 1, "model")
        require_finite(cost, lambda j: f"The cost of variable {quoted(variables[j])}")
        require_finite(constant, lambda _: "The objective's constant")
        lower = checked_limits(self.lower, "lower", variables, "variable")
        upper = checked_limits(self.upper, "upper", variables, "variable")
        check_limits_agree(lower, upper, variables, "variable")
        row_lower = checked_limits(self.row_lower, "row_lower", rows, "row")
        row_upper = checked_limits(self.row_upper, "row_upper", rows, "row")
        check_limits_agree(row_lower, row_upper, rows, "row")
        rhs_is_lower = None
        if self.rhs_is_lower is not None:
            marked = as_vector(self.rhs_is_lower, "rhs_is_lower", len(rows), "row") != 0
            marked &= np.isfinite(row_upper) & (row_lower < row_upper)
            rhs_is_lower = marked if marked.any() else None
        return {
            "A": A,
            "cost": cost,
            "lower": lower,
            "upper": upper,
            "row_lower": row_lower,
            "row_upper": row_upper,
            "row_names": rows,
            "variable_names": variables,
            "maximize": bool(self.maximize),
            "constant": float(constant[0]),
            "name": str(self.name),
            "relaxed": bool(self.relaxed),
            "rhs_is_lower": rhs_is_lower,
        }

    def _checked_integers(self) -> dict[str, Any]:
        """The integers in the variables' order, and their plan unless the bounds no longer hold them to it."""
        marked = checked_names(() if self.integer_names is None else self.integer_names, "integer")
        known = set(marked).intersection(self.variable_names) if marked else set()
        # Dropping a mark would pass an integer model off as a linear program.
        if len(known) < len(marked) and not (self.relaxed or self.integer_plan):
            unknown = [name for name in marked if name not in known]
            raise ModelError(
                f"integer_names has {listed(unknown)}, but variable_names does not. "
                "When you rename or remove variables, change both."
            )
        names = tuple(name for name in self.variable_names if name in known) if known else ()
        plan = self.integer_plan
        return {"integer_names": names, "integer_plan": plan if plan and _is_held_at(self, plan) else None}

    def __getstate__(self) -> dict[str, Any]:
        # A library's objects mean nothing in another process.
        inputs = None if self.input_source is None else PickledInputs(self.input_source)
        return self.__dict__ | {"selector": None, "input_source": inputs}

    def __copy__(self) -> "Model":
        return replace(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles have no cells. Pickling loses the read-only flags, so they are set here.
        self.__dict__.update({"row_cells": {}, "variable_cells": {}} | state)
        for array in (self.A.data, self.A.indices, self.A.indptr, *state.values()):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    @property
    def rhs(self) -> Floats:
        """Each row's stated right-hand side: for a ranged row the upper side, unless it was stated by the lower."""
        by_lower = np.isinf(self.row_upper)
        if self.rhs_is_lower is not None:
            by_lower |= self.rhs_is_lower
        return np.where(by_lower & np.isfinite(self.row_lower), self.row_lower, self.row_upper)

    @property
    def inputs(self) -> "pd.Series":
        """The values of the named inputs that the model is built from. Empty when it has none."""
        import pandas as pd  # here, so that the core runs without it

        source = self.input_source
        names, values = ([], []) if source is None else (list(source.names), source.values)
        return pd.Series(values, pd.Index(names, name="name"), dtype=float, name="value", copy=True)

    @property
    def is_linear_program(self) -> bool:
        """Whether no variable has to be whole, because none is marked so or all are relaxed or held."""
        return not self.integer_names or self.relaxed or self.integer_plan is not None

    @classmethod
    def from_linprog(
        cls,
        c: ArrayLike,
        A_ub: Any = None,
        b_ub: ArrayLike | None = None,
        A_eq: Any = None,
        b_eq: ArrayLike | None = None,
        bounds: Any = (0, None),
        maximize: bool = False,
        *,
        integrality: ArrayLike | None = None,
    ) -> "Model":
        """The model that ``scipy.optimize.linprog`` solves for these arguments, with dense or sparse matrices.

        The variables are named ``x0, x1, …`` and the rows ``ub0, …, eq0, …``.
        """
        cost = as_vector(c, "c")
        n = len(cost)
        inequalities, limits = linprog_rows(A_ub, b_ub, "ub", n)
        equalities, targets = linprog_rows(A_eq, b_eq, "eq", n)
        lower, upper = linprog_bounds(bounds, n)
        return cls(
            A=sparse.vstack([inequalities, equalities], format="csc"),
            cost=cost,
            lower=lower,
            upper=upper,
            row_lower=np.concatenate([np.full(len(limits), -np.inf), targets]),
            row_upper=np.concatenate([limits, targets]),
            row_names=[f"ub{i}" for i in range(len(limits))] + [f"eq{i}" for i in range(len(targets))],
            variable_names=[f"x{j}" for j in range(n)],
            maximize=maximize,
            integer_names=integer_names(integrality, n),
        )

    @classmethod
    def from_milp(
        cls,
        c: ArrayLike,
        *,
        integrality: ArrayLike | None = None,
        bounds: Any = None,
        constraints: Any = None,
        options: Mapping[str, Any] | None = None,
        maximize: bool = False,
    ) -> "Model":
        """The model that ``scipy.optimize.milp`` solves for these arguments. The solver's ``options`` are not used.

        The variables are named ``x0, x1, …`` and the rows ``c0, c1, …``.
        """
        cost = as_vector(c, "c")
        n = len(cost)
        A, row_lower, row_upper = milp_rows(constraints, n)
        lower, upper = milp_bounds(bounds, n)
        return cls(
            A=A,
            cost=cost,
            lower=lower,
            upper=upper,
            row_lower=row_lower,
            row_upper=row_upper,
            row_names=[f"c{i}" for i in range(len(row_lower))],
            variable_names=[f"x{j}" for j in range(n)],
            maximize=maximize,
            integer_names=integer_names(integrality, n),
        )

    def to_frame(self) -> "pd.DataFrame":
        """The model laid out as for a spreadsheet's Solver, which ``load`` reads back.

        There is a column for each variable, then ``sense`` and ``rhs``, and ``other limit`` if a row is ranged.
        The rows are ``objective``, ``constant`` if there is one, the model's rows, ``lower`` and ``upper``, then
        ``integer`` if some variables are neither relaxed nor held.
        """
        import pandas as pd  # here, so that the core runs without it

        m, n = self.A.shape
        if (m + 5) * (n + 4) > MAX_TABLE_CELLS:
            raise ModelError(
                f"A table of {m:,} rows and {n:,} variables is over the limit of {MAX_TABLE_CELLS:,} cells. "
                "Use the sparse matrix in model.A instead."
            )
        rhs, blank = self.rhs, np.nan
        by_upper = rhs == self.row_upper
        senses = np.where(self.row_lower == self.row_upper, "=", np.where(by_upper, "<=", ">=")).tolist()
        other = np.where(by_upper, self.row_lower, self.row_upper)
        other[np.isinf(other) | (other == rhs)] = blank
        top = ["objective", "constant"] if self.constant else ["objective"]
        count = len(top)
        top_numbers = np.vstack([self.cost, np.full(n, blank)])[:count]
        top_senses = ["max" if self.maximize else "min", ""][:count]
        top_rhs = [blank, self.constant][:count]
        frame = pd.DataFrame(
            np.vstack([top_numbers, self.A.toarray(), self.lower, self.upper]),
            index=pd.Index([*top, *self.row_names, "lower", "upper"], name="name"),
            columns=self.variable_names,
        )
        beside: dict[str, Any] = {"sense": [*top_senses, *senses, "", ""], "rhs": [*top_rhs, *rhs, blank, blank]}
        if not np.isnan(other).all():
            beside["other limit"] = [*[blank] * count, *other, blank, blank]
        for title, column in beside.items():
            frame.insert(frame.shape[1], title, column, allow_duplicates=True)
        if not self.is_linear_program:
            is_integer = np.isin(self.variable_names, self.integer_names)
            marks = [*is_integer.astype(float), "", *[blank] * (len(beside) - 1)]
            frame = pd.concat([frame, pd.DataFrame([marks], pd.Index(["integer"], name="name"), frame.columns)])
        frame.attrs["name"] = self.name
        return frame

    def __repr__(self) -> str:
        m, n = self.A.shape
        title = f" {quoted(self.name)}" if self.name else ""
        sizes = ", ".join(
            f"{count:,} {noun}{'' if count == 1 else 's'}"
            for count, noun in ((n, "variable"), (m, "row"), (self.A.nnz, "nonzero"))
        )
        note = ", LP relaxation" if self.relaxed else ""
        if self.integer_names and not self.relaxed:
            note = f", {len(self.integer_names):,} integer" + (", held at one plan" if self.integer_plan else "")
        return f"<Model{title}: {'maximize' if self.maximize else 'minimize'}, {sizes}{note}>"


def unheld_bounds(model: Model) -> tuple[Floats, Floats]:
    """Copies of the variables' bounds, as they were before any integers were held."""
    lower, upper = model.lower.copy(), model.upper.copy()
    if plan := model.integer_plan:
        held = NameIndex(model.variable_names, "variable").positions(list(plan.bounds))
        lower[held], upper[held] = np.reshape(list(plan.bounds.values()), (-1, 2)).T
    return lower, upper


def fingerprint(model: Model) -> str:
    """Equal for equal names and numbers, whatever the sense and whether the integers are held."""
    A = model.A
    digest = hashlib.sha256(repr((model.row_names, model.variable_names, model.constant)).encode())
    for array in (A.data, A.indices, A.indptr, model.cost, *unheld_bounds(model), model.row_lower, model.row_upper):
        digest.update(array.tobytes())
    return digest.hexdigest()


def _is_held_at(model: Model, plan: IntegerPlan) -> bool:
    fixed = {model.variable_names[j]: model.lower[j] for j in np.flatnonzero(model.lower == model.upper)}
    return all(fixed.get(name) == value for name, value in plan.values.items())
