"""Sparse matrices as plain arrays of entries. On a small model, slicing these is far quicker than slicing SciPy's."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Indices, Mask


class Entries(NamedTuple):
    rows: Indices
    columns: Indices
    values: Floats

    @classmethod
    def of(cls, matrix: sparse.csc_array) -> "Entries":
        """Column by column."""
        columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
        return cls(matrix.indices.astype(np.intp), columns, matrix.data)

    @classmethod
    def diagonal(cls, values: Floats) -> "Entries":
        places = np.arange(values.size)
        return cls(places, places, values)

    def take(self, places: Indices) -> "Entries":
        return Entries(self.rows[places], self.columns[places], self.values[places])

    def in_rows(self, kept: Mask) -> "Entries":
        """The matrix of these rows alone."""
        rows, columns, values = self.take(np.flatnonzero(kept[self.rows]))
        return Entries((np.cumsum(kept) - 1)[rows], columns, values)

    def in_columns(self, kept: Mask) -> "Entries":
        return self.transposed().in_rows(kept).transposed()

    def transposed(self) -> "Entries":
        return Entries(self.columns, self.rows, self.values)


def sums(places: Indices, values: Floats, size: int) -> Floats:
    """The total of the values at each place."""
    return np.bincount(places, values, size).astype(np.float64, copy=False)


def assemble(shape: tuple[int, int], *blocks: Entries) -> sparse.csr_array:
    """The sum of the blocks, with the 32-bit indices that SuperLU takes."""
    rows, columns, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
