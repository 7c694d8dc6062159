"""The entries of CVXPY's parameters as inputs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.families import Family
from ipsens_widgets.model.inputs import Inputs, Rates, rates_between_bends
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.libraries.from_cvxpy.expressions import Coefficients, slopes_in
from ipsens_widgets.readers.libraries.from_cvxpy.program import Program

# CVXPY's time and memory go as the number of parameters times the size of the expression that they are in.
_BATCH_CELLS = 4_000_000


class Entry(NamedTuple):
    """One input: an entry of a parameter, with the range outside which its helper rows would be wrong."""

    parameter: Any
    position: int
    least: float
    most: float


class ParameterInputs(Inputs[Model]):
    def __init__(
        self,
        model: Model,
        program: Program,
        values: Mapping[int, Any],
        entries: Mapping[str, Entry],
        families: Sequence[Family],
    ) -> None:
        self._model, self._program, self._values, self._entries = model, program, values, list(entries.values())
        self._batches: dict[tuple[int, int], Coefficients | None] = {}
        self.names, self.families = list(entries), families
        self.values = np.array([values[entry.parameter.id].flat[entry.position] for entry in self._entries])

    def rebuild(self, values: Mapping[str, float]) -> Model:
        changed: dict[int, Any] = {}
        for k, value in self.by_position(values).items():
            parameter, position, least, most = self._entries[k]
            if not least <= value <= most:
                raise ModelError(
                    f"The input {quoted(self.names[k])} cannot be {value:g}, since the problem is convex only with "
                    f"the sign that it was declared to have. Keep it from {least:g} to {most:g}."
                )
            if parameter.id not in changed:
                changed[parameter.id] = self._values[parameter.id].copy()
            changed[parameter.id].flat[position] = value
        return replace(self._model, **self._program.data({**self._values, **changed}))

    def rates(self, weights: Mapping[str, float]) -> Rates | None:
        moving = {k: weight for k, weight in self.by_position(weights).items() if weight}
        if not moving:
            return Rates()
        bends = [
            (limit - self.values[k]) / weight
            for k, weight in moving.items()
            for limit in (self._entries[k].least, self._entries[k].most)
        ]
        if len(moving) == 1:
            [(k, scale)] = moving.items()
            slopes, column = self._batch_of(self._entries[k])
        else:
            steps: dict[int, Floats] = {}
            for k, weight in moving.items():
                parameter, position, _, _ = self._entries[k]
                if parameter.id not in steps:
                    steps[parameter.id] = np.zeros((parameter.size, 1))
                steps[parameter.id][position] = weight
            slopes, column, scale = self._slopes(steps), 0, 1.0
        if slopes is None:
            return None
        rates: dict[tuple[int, int], float] = defaultdict(float)
        for term in range(*np.searchsorted(slopes.directions, [column, column + 1])):
            rates[int(slopes.rows[term]), int(slopes.columns[term])] += scale * float(slopes.values[term])
        return self._placed(rates, bends)

    def _batch_of(self, entry: Entry) -> tuple[Coefficients | None, int]:
        """The slopes of a batch of a parameter's entries, which cost little more than one's, and this one's place."""
        parameter = entry.parameter
        width = max(1, _BATCH_CELLS // max(parameter.size, *self._model.A.shape))
        batch, column = divmod(entry.position, width)
        if (parameter.id, batch) not in self._batches:
            first = batch * width
            steps = sparse.eye_array(parameter.size, min(width, parameter.size - first), k=-first, format="csc")
            self._batches[parameter.id, batch] = self._slopes({parameter.id: steps})
        return self._batches[parameter.id, batch], column

    def _slopes(self, steps: Mapping[int, Any]) -> Coefficients | None:
        """The data's slopes when each of these parameters moves by ``steps @ t``, if they are proved affine in t."""
        t = cp.Parameter(next(iter(steps.values())).shape[1])
        moving = {
            key: self._values[key] + cp.reshape(cp.Constant(step) @ t, self._values[key].shape, order="C")
            for key, step in steps.items()
        }
        touched = sorted({b for key in steps for b in self._blocks_using[key]})
        expressions = [self._program.blocks[b].expression for b in touched]
        found = slopes_in(t, expressions, {**self._values, **moving}, self._program.variables)
        if found is None:
            return None
        rows = np.concatenate([np.arange(self._first_rows[b], self._first_rows[b + 1]) for b in touched])
        return found._replace(rows=rows[found.rows])

    def _placed(self, rates: Mapping[tuple[int, int], float], bends: list[float]) -> Rates | None:
        """The rates of entries of the stacked blocks, as those of the model's data."""
        program, model = self._program, self._model
        fields: dict[str, Any] = defaultdict(dict)
        for (row, j), rate in rates.items():
            role, place = str(program.roles[row]), int(program.places[row])
            is_constant = j == len(model.cost)
            if not np.isfinite(rate):
                return None
            if not rate:
                continue
            if role in ("lower", "upper"):
                bound, limit = getattr(model, role)[place], getattr(program, role)[place]
                bends.append((limit - bound) / rate if np.isfinite(bound) else 0)
                fields[role][place] = rate
            elif role == "objective" and is_constant:
                fields["constant"] = rate
            elif role == "objective":
                fields["cost"][j] = rate
            elif not is_constant:
                fields["matrix"][place, j] = rate
            else:
                for side in ("row_lower", "row_upper"):
                    if np.isfinite(getattr(model, side)[place]):
                        fields[side][place] = -rate
        return rates_between_bends(bends, **fields)

    @cached_property
    def _first_rows(self) -> np.ndarray:
        return np.cumsum([0, *(block.expression.size for block in self._program.blocks)])

    @cached_property
    def _blocks_using(self) -> dict[int, list[int]]:
        using = defaultdict(list)
        for b, block in enumerate(self._program.blocks):
            for parameter in block.expression.parameters():
                using[parameter.id].append(b)
        return using
