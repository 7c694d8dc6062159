"""linopy's Model."""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.readers.reading import Reading, limits_by_sense, not_linear


def read(source: Any, reading: Reading) -> Model:
    if source.is_quadratic:
        raise ModelError(not_linear("a quadratic objective"))
    labels, names, lower, upper = _variables(source, reading)
    # Masked entries have the label -1, which lands on the last position.
    position = np.full(labels.max(initial=0) + 2, -1)
    position[labels] = np.arange(len(labels))

    def matrix(variables: Any, values: Any) -> sparse.csr_array:
        """A row of coefficients for each row of terms."""
        rows, terms = np.nonzero((variables >= 0) & (values != 0) & ~np.isnan(values))
        columns = position[np.minimum(variables[rows, terms], len(position) - 1)]
        if (columns < 0).any():
            raise ModelError("The linopy model uses a variable that was removed from it. Remove those terms too.")
        return sparse.csr_array((values[rows, terms], (rows, columns)), shape=(len(variables), len(names)))

    blocks, row_names, senses, sides = [sparse.csr_array((0, len(names)))], [], [], []
    for name, group in source.constraints.items():
        if getattr(group, "is_indicator", False):
            raise ModelError(not_linear("indicator constraints"))
        own = group.labels
        present = own.values.ravel() >= 0
        terms = [
            part.broadcast_like(own).transpose(*own.dims, ...).values.reshape(own.size, -1 if own.size else 0)[present]
            for part in (group.vars, group.coeffs)
        ]
        blocks.append(matrix(*terms))
        row_names += _entry_names(name, own, present)
        senses += [sense[0] for sense in _flat(group.sign, own)[present]]
        sides += _flat(group.rhs, own)[present].tolist()
    row_lower, row_upper = limits_by_sense(senses, sides)
    objective = source.objective.expression
    return Model(
        A=sparse.vstack(blocks),
        cost=matrix(objective.vars.values.reshape(1, -1).astype(int), objective.coeffs.values.reshape(1, -1)).toarray(),
        lower=lower,
        upper=upper,
        row_lower=row_lower,
        row_upper=row_upper,
        row_names=row_names,
        variable_names=names,
        maximize=source.objective.sense == "max",
        constant=np.nansum(objective.const.values),
    )


def _variables(source: Any, reading: Reading) -> tuple[Any, list[str], Any, Any]:
    labels, names, kinds, lows, highs = [], [], [], [], []
    for name, group in source.variables.items():
        own, marks = group.labels, group.attrs
        present = own.values.ravel() >= 0
        kind = (
            "B"
            if marks.get("binary")
            else "I"
            if marks.get("integer")
            else "S"
            if marks.get("semi_continuous")
            else "C"
        )
        if marks.get("sos_type"):
            reading.found_discrete("special ordered sets", [name])
        labels += own.values.ravel()[present].tolist()
        names += _entry_names(name, own, present)
        kinds += [kind] * int(present.sum())
        lows += _flat(group.lower, own)[present].tolist()
        highs += _flat(group.upper, own)[present].tolist()
    lower, upper = np.array(lows, float), np.array(highs, float)
    reading.found_types(kinds, names, lower, upper)
    return np.array(labels, int), names, lower, upper


def _flat(part: Any, labels: Any) -> Any:
    return part.broadcast_like(labels).transpose(*labels.dims).values.ravel()


def _entry_names(name: str, labels: Any, present: Any) -> list[str]:
    """Names such as ``ship[Oslo,3]``, from the coordinates of each entry."""
    if not labels.dims:
        return [name] * int(present.sum())
    axes = [
        [",".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in labels.get_index(dim)]
        for dim in labels.dims
    ]
    return [f"{name}[{','.join(keys)}]" for keys, is_present in zip(product(*axes), present, strict=True) if is_present]
