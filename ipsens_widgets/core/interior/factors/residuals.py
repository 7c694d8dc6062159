"""Residuals of the Newton system as if computed in twice the working precision, on every platform."""

import numpy as np

from ipsens_widgets.core.form import Floats
from ipsens_widgets.core.interior.matrices import Entries, assemble
from ipsens_widgets.core.interior.problem import Problem

_SPLITTER = 2.0**27 + 1


class Residuals:
    def __init__(self, problem: Problem, H: Floats) -> None:
        size = problem.n + problem.m
        C = problem.entries._replace(rows=problem.n + problem.entries.rows)
        self.K = K = assemble((size, size), Entries.diagonal(-H), C.transposed(), C)
        self._columns = K.indices.astype(np.intp)
        self._starts, self._lengths = K.indptr[:-1].astype(np.intp), np.diff(K.indptr).astype(np.intp)
        self._high, self._low = _halves(K.data)

    def of(self, solution: Floats, rhs: Floats) -> Floats:
        """rhs − K @ solution."""
        terms = self.K.data * solution.take(self._columns)
        high, low = (half.take(self._columns) for half in _halves(solution))
        lost = (self._high * high - terms) + self._high * low + self._low * high + self._low * low  # Dekker's product
        # Rounded to a grid that is coarse for their row, the terms add up without error.
        grid = np.repeat(4 * self._row_sums(np.abs(terms)), self._lengths)
        coarse = (terms + grid) - grid
        lost += terms - coarse
        return (rhs - self._row_sums(coarse)) - self._row_sums(lost)

    def _row_sums(self, terms: Floats) -> Floats:
        return np.add.reduceat(terms, self._starts)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Two parts of 26 bits each, whose products are exact."""
    spread = _SPLITTER * values
    high = spread - (spread - values)
    return high, values - high
