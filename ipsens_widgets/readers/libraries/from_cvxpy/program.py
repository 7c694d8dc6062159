"""A CVXPY problem as affine expressions, which give its data for any values of the parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.readers.libraries.from_cvxpy.expressions import coefficients, with_values


class Block(NamedTuple):
    """An expression's part in the model: "objective"; rows "<=", ">=" or "=" zero; or "lower" or "upper" bounds."""

    expression: Any
    role: str
    start: int = 0  # its first row, or its first variable


@dataclass
class Program:
    blocks: list[Block]
    variables: list[Any]
    lower: Floats  # the bounds that the variables' attributes give, which a block can only tighten
    upper: Floats

    @cached_property
    def roles(self) -> np.ndarray:
        """The role of each entry of the stacked blocks."""
        return np.repeat([block.role for block in self.blocks], [block.expression.size for block in self.blocks])

    @cached_property
    def places(self) -> np.ndarray:
        """The row or variable of each entry of the stacked blocks."""
        return np.concatenate([block.start + np.arange(block.expression.size) for block in self.blocks])

    def data(self, values: Mapping[int, Any]) -> dict[str, Any]:
        """Model's numbers, for these values of the parameters by id."""
        expressions = with_values([block.expression for block in self.blocks], values)
        found = coefficients(expressions, self.variables)
        width = len(self.lower)
        stacked = sparse.csr_array((found.values, (found.rows, found.columns)), shape=(len(self.roles), width + 1))
        linear, constants = stacked[:, :width], stacked[:, [width]].toarray().ravel()
        bounds = {"lower": self.lower.copy(), "upper": self.upper.copy()}
        for side, tighter in (("lower", np.maximum), ("upper", np.minimum)):
            tighter.at(bounds[side], self.places[self.roles == side], constants[self.roles == side])
        rows = np.flatnonzero(np.isin(self.roles, ("<=", ">=", "=")))
        return bounds | {
            "A": linear[rows],
            "cost": linear[[0]],
            "constant": constants[0],
            "row_lower": np.where(self.roles[rows] == "<=", -np.inf, -constants[rows]),
            "row_upper": np.where(self.roles[rows] == ">=", np.inf, -constants[rows]),
        }
