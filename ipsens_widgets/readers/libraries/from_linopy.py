"""linopy's Model."""

from collections.abc import Iterator
from itertools import compress, product
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.families import Family, Index, titled_family
from ipsens_widgets.model.names import listed
from ipsens_widgets.readers.libraries.selector import Lazy, ObjectSelector
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.refusals import not_linear
from ipsens_widgets.readers.rows import limits_by_sense

NEGLIGIBLE = 1e-10  # linopy takes a coefficient of this size for zero
_KINDS = {"binary": "B", "integer": "I", "semi_continuous": "S"}


class _Entries:
    """The labels, names and coordinates of rows or of variables, collected one array at a time."""

    def __init__(self) -> None:
        self.labels: list[int] = []
        self.names: list[str] = []
        self.families: list[Family] = []

    def add(self, name: str, labels: Any, present: Any) -> None:
        """Names are such as ``ship[Oslo,3]``. Each level of a MultiIndex is a dimension."""
        self.labels += labels.values.ravel()[present].tolist()
        if not labels.dims:
            self.names += [name] * int(present.sum())
            return
        indexes = [labels.get_index(dimension) for dimension in labels.dims]
        axes = [[key if isinstance(key, tuple) else (key,) for key in index] for index in indexes]
        texts = [[",".join(map(str, key)) for key in axis] for axis in axes]
        names = [f"{name}[{','.join(keys)}]" for keys in compress(product(*texts), present)]
        self.names += names
        dimensions = [
            level
            for dimension, index in zip(labels.dims, indexes, strict=True)
            for level in (index.names if index.nlevels > 1 else [dimension])
        ]
        is_flat = all(len(key) == index.nlevels for axis, index in zip(axes, indexes, strict=True) for key in axis)
        if names and is_flat:
            self.families.append(titled_family(name, dimensions, Lazy(_members, names, axes, present)))


def _members(names: list[str], axes: list[list[Index]], present: Any) -> Iterator[tuple[str, Index]]:
    return zip(names, (sum(keys, ()) for keys in compress(product(*axes), present)), strict=True)


def read(source: Any, reading: Reading) -> Model:
    if source.is_quadratic:
        raise ModelError(not_linear("a quadratic objective"))
    columns, lower, upper = _variables(source, reading)
    # Masked entries have the label -1, which lands on the last position.
    position = np.full(max(columns.labels, default=0) + 2, -1)
    position[columns.labels] = np.arange(len(columns.labels))

    def matrix(variables: Any, values: Any) -> sparse.csr_array:
        """A row of coefficients for each row of terms."""
        rows, terms = np.nonzero((variables >= 0) & (values != 0) & ~np.isnan(values))
        places = position[np.minimum(variables[rows, terms], len(position) - 1)]
        if (places < 0).any():
            raise ModelError("The linopy model uses a variable that was removed from it. Remove those terms too.")
        return sparse.csr_array((values[rows, terms], (rows, places)), shape=(len(variables), len(lower)))

    rows, impossible = _Entries(), _Entries()
    blocks, row_lower, row_upper = [sparse.csr_array((0, len(lower)))], [], []
    for name, group in source.constraints.items():
        if getattr(group, "is_indicator", False):
            raise ModelError(not_linear("indicator constraints"))
        group = group.mutable() if hasattr(group, "mutable") else group  # a frozen one is copied once
        labels = group.labels
        variables, values = (_terms(part, labels) for part in (group.vars, group.coeffs))
        least, most = limits_by_sense(_flat(group.sign, labels).astype("U1"), _flat(group.rhs, labels))
        # A row whose terms are all masked or zero never reaches linopy's solver.
        is_stated = labels.values.ravel() >= 0
        has_terms = ((variables >= 0) & (abs(values) > NEGLIGIBLE)).any(axis=1)
        present = is_stated & has_terms
        fails = is_stated & ~has_terms & ((least > 0) | (most < 0))
        if fails.any():
            impossible.add(name, labels, fails)
        rows.add(name, labels, present)
        blocks.append(matrix(variables[present], values[present]))
        row_lower += least[present].tolist()
        row_upper += most[present].tolist()
    if impossible.names:
        reading.warnings.append(
            f"Every term of {listed(impossible.names)} is masked or zero, so it cannot hold. It is left out, as "
            "linopy leaves it out. Mask the row too if that is meant."
        )
    row_names = reading.distinct(rows.names, "row")
    objective = source.objective.expression
    cost = matrix(objective.vars.values.reshape(1, -1).astype(int), objective.coeffs.values.reshape(1, -1))
    return Model(
        A=sparse.vstack(blocks),
        cost=cost.toarray(),
        lower=lower,
        upper=upper,
        row_lower=np.array(row_lower),
        row_upper=np.array(row_upper),
        row_names=row_names,
        variable_names=columns.names,
        maximize=source.objective.sense == "max",
        constant=np.nansum(objective.const.values),
        row_families=rows.families,
        variable_families=columns.families,
        selector=ObjectSelector.by_key(
            lambda wanted: _keys(wanted, source), row_names, columns.names, rows.labels, columns.labels
        ),
    )


def _variables(source: Any, reading: Reading) -> tuple[_Entries, Floats, Floats]:
    columns, kinds, lows, highs = _Entries(), [], [], []
    for name, group in source.variables.items():
        labels, marks = group.labels, group.attrs
        present = labels.values.ravel() >= 0
        if marks.get("sos_type"):
            reading.found_ordered_sets([name])
        columns.add(name, labels, present)
        kinds += [next((kind for mark, kind in _KINDS.items() if marks.get(mark)), "C")] * int(present.sum())
        lows += _flat(group.lower, labels)[present].tolist()
        highs += _flat(group.upper, labels)[present].tolist()
    columns.names = reading.distinct(columns.names, "variable")
    lower, upper = np.array(lows, float), np.array(highs, float)
    reading.found_types(kinds, columns.names, lower, upper)
    return columns, lower, upper


def _flat(part: Any, labels: Any) -> Any:
    return part.broadcast_like(labels).transpose(*labels.dims).values.ravel()


def _terms(part: Any, labels: Any) -> Any:
    """A row of terms for each label."""
    values = part.broadcast_like(labels).transpose(*labels.dims, ...).values
    return values.reshape(labels.size, values.size // max(labels.size, 1))


def _keys(wanted: Any, source: Any) -> list[tuple[str, int]] | None:
    kind = type(wanted)
    if not (kind.__module__.startswith("linopy") and kind.__name__.endswith(("Variable", "Constraint"))):
        return None
    if getattr(wanted, "model", None) is not source:
        return []
    noun = "variable" if kind.__name__.endswith("Variable") else "row"
    labels = wanted.label if kind.__name__ == "ScalarVariable" else wanted.labels.values
    return [(noun, label) for label in np.ravel(labels).tolist()]
