"""From a vector of the user's numbers to the form: as a direction, a tangent or a changed model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.analysis.directions.vectors import Layout, Part, SparseVector
from ipsens_widgets.core.form import Direction, Directions, Floats, Form, Indices, add
from ipsens_widgets.core.marginal.curved import Tangent


class LoneParameter(NamedTuple):
    """The one parameter that some rates move, by its index of z or its place in the matrix."""

    kind: str
    place: int
    rate: float


def lone_parameter(form: Form, rates: SparseVector) -> LoneParameter | None:
    """A right-hand side counts as one parameter: the finite limits of a row, at the same rate."""
    if not 0 < rates.size <= 2 or rates.values[0] != rates.values[-1]:
        return None
    layout = Layout(form.m, form.n)
    moved = [layout.part_of(place) for place in rates.places.tolist()]
    part, index = moved[0]
    rate = float(rates.values[0])
    if part == "constant":
        return None
    if part in ("lower", "upper"):
        bounds = {"lower": form.lo[index], "upper": form.up[index]}
        finite_sides = [(side, index) for side, bound in bounds.items() if np.isfinite(bound)]
        if index >= form.n and moved == finite_sides:
            return LoneParameter("rhs", index, rate)
        if (part, index) not in finite_sides:
            return None
    return LoneParameter(part, index, rate) if rates.size == 1 else None


def in_form(form: Form, vector: SparseVector, part: Part) -> SparseVector:
    """One part of a vector, in the form's units."""
    found = Layout(form.m, form.n).part(vector, part)
    if part == "matrix":
        factor = entry_rate(form, found.places)
    elif part == "constant":
        factor = np.full(found.size, 1 / form.worth)
    else:
        factor = form.rate(part, found.places)
    return SparseVector(found.places, found.values * factor)


def entry_rate(form: Form, places: Indices) -> Floats:
    """How far the form's entries of the matrix move when the user's move by 1."""
    rows, columns = np.divmod(places, form.n)
    return form.scale[columns] / form.scale[form.n + rows]


def as_direction(form: Form, rates: SparseVector) -> Direction:
    """The rates of the bounds and costs."""
    lo, up, cost = np.zeros((3, form.lo.size))
    for dense, moving in zip((lo, up, cost), _moving(form, rates), strict=True):
        dense[moving.places] = moving.values
    return Direction(lo, up, cost)


def as_directions(form: Form, each: Sequence[SparseVector]) -> Directions:
    def side_by_side(columns: Sequence[SparseVector]) -> sparse.csc_array:
        values = np.concatenate([column.values for column in columns])
        places = np.concatenate([column.places for column in columns])
        starts = np.cumsum([0, *(column.size for column in columns)])
        return sparse.csc_array((values, places, starts), shape=(form.lo.size, len(columns)))

    lo, up, cost = zip(*(_moving(form, rates) for rates in each), strict=True)
    return Directions(side_by_side(lo), side_by_side(up), side_by_side(cost))


def as_tangent(form: Form, rates: SparseVector) -> Tangent:
    matrix = _as_matrix(form, in_form(form, rates, "matrix"))
    return Tangent(as_direction(form, rates), matrix, constant_rate(form, rates))


def constant_rate(form: Form, rates: SparseVector) -> float:
    return float(in_form(form, rates, "constant").values.sum())


def with_constant(slopes: Any, constant: Any, zero: float) -> Floats:
    """The core's slopes leave out the rate of the objective's constant, which may cancel them."""
    total = slopes + constant
    return np.where(np.abs(total) <= zero * np.abs(constant), 0.0, total)


def with_values(form: Form, values: SparseVector) -> Form:
    """The form with these of its numbers replaced."""
    if not values.size:
        return form
    parts: dict[Part, Floats] = {"cost": form.cost.copy(), "lower": form.lo.copy(), "upper": form.up.copy()}
    for part, dense in parts.items():
        new = in_form(form, values, part)
        dense[new.places] = new.values
    form = form.with_data(parts["cost"], parts["lower"], parts["upper"])
    constant = Layout(form.m, form.n).part(values, "constant")
    if constant.size:
        form = replace(form, constant=float(constant.values[0]))
    entries = in_form(form, values, "matrix")
    return _with_entries(form, entries) if entries.size else form


def shifted(form: Form, shift: SparseVector) -> Form:
    """The form with this added to its numbers."""
    if not shift.size:
        return form
    form = form.moved(as_direction(form, shift), 1.0)
    if constant := constant_rate(form, shift):
        form = replace(form, constant=form.constant + constant * form.worth)
    entries = in_form(form, shift, "matrix")
    if not entries.size:
        return form
    return _with_entries(form, SparseVector(entries.places, add(_entries_at(form, entries.places), entries.values)))


def _moving(form: Form, rates: SparseVector) -> tuple[SparseVector, SparseVector, SparseVector]:
    """The rates of the finite lower and upper bounds, and of the costs."""

    def of_finite(part: Part, bounds: Floats) -> SparseVector:
        moving = in_form(form, rates, part)
        exists = np.isfinite(bounds[moving.places])
        return SparseVector(moving.places[exists], moving.values[exists])

    return of_finite("lower", form.lo), of_finite("upper", form.up), in_form(form, rates, "cost")


def _as_matrix(form: Form, entries: SparseVector) -> sparse.csc_array:
    rows, columns = (each.astype(np.int32) for each in np.divmod(entries.places, form.n))
    return sparse.csc_array((entries.values, (rows, columns)), shape=form.A.shape)


def _entries_at(form: Form, places: Indices) -> Floats:
    return np.asarray(form.A[np.divmod(places, form.n)]).ravel()


def _with_entries(form: Form, entries: SparseVector) -> Form:
    old = SparseVector(entries.places, _entries_at(form, entries.places))
    # Sparse sums drop their zeros, and the old entries cancel exactly.
    return replace(form, A=sparse.csc_array(form.A - _as_matrix(form, old) + _as_matrix(form, entries)))
