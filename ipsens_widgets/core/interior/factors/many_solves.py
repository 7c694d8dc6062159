"""Solves of the augmented system for many right-hand sides, of which only a few figures about Δz are kept.

SuperLU solves for a small model, and `kernels` several times as fast for the others.
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.interior.factors.augmented_system import AugmentedSystem

PROBES = 3  # the kernel keeps a sum for each by name
_TINY, _SMALL = 150, 2000  # rows and variables


class Summaries(NamedTuple):
    """For each right-hand side, figures about the part of Δz that comes through the factors."""

    own: Floats  # its value in the column that the change belongs to
    largest: Floats  # the largest scale·|Δz| among the other columns
    total: Floats  # and their sum of weight·|Δz|
    probed: Floats  # each probe's sum over all columns


class Compressed(NamedTuple):
    """A sparse matrix by rows or by columns. Unsigned indices spare compiled code a test for negative ones."""

    starts: np.ndarray
    places: np.ndarray
    values: Floats

    @classmethod
    def of(cls, starts: np.ndarray, places: np.ndarray, values: Floats) -> "Compressed":
        return cls(starts.astype(np.uint32), places.astype(np.uint32), values)


class System(NamedTuple):
    """The factors, as (I − lower)(I − upper), with the pivots and the order of the columns moved into ``to_dz``."""

    row_order: np.ndarray
    lower: Compressed  # by columns
    upper: Compressed  # by rows
    to_dz: Compressed
    scales: Floats
    probes: Floats


class Work(NamedTuple):
    """The kernel's memory."""

    block: Floats  # a row for each unknown, and a lane for each right-hand side
    nonzero: Mask  # the rows of the block that the forward solve has reached
    own_lane: Indices  # for each entry of Δz, the lane that it belongs to, or −1. The last takes those of no entry


class ManySolves:
    def __init__(self, system: AugmentedSystem, scales: Floats, probes: Floats, model_size: int) -> None:
        self._factors, self._scales, self._probes = system.factors, scales, probes
        self._to_dz = system.expand[: scales.size]
        self._system = self._for_kernels() if _use_kernels(model_size) else None

    def summaries(self, rhs: sparse.csc_array, index: Indices, columns: Indices, weights: Floats) -> Summaries:
        """For these columns of rhs. ``columns`` are the entries of Δz that they belong to, or −1."""
        if self._system is not None:
            return self._by_kernels(self._system, rhs, index, columns, weights)
        dz = self._to_dz @ self._factors.solve(rhs[:, index].toarray())
        probed = dz.T @ self._probes
        own, places = np.zeros(index.size), np.flatnonzero(columns >= 0)
        own[places] = dz[columns[places], places]
        dz[columns[places], places] = 0.0
        sizes = np.abs(dz, out=dz)
        return Summaries(own, (sizes * self._scales[:, None]).max(axis=0), weights @ sizes, probed)

    def _for_kernels(self) -> System:
        factors, to_dz = self._factors, self._to_dz
        L, U = factors.L, factors.U.tocsr()
        pivots, unknowns = U.diagonal(), factors.perm_c[to_dz.indices]
        lower, upper = _off_diagonal(L, -L.data), _off_diagonal(U, -U.data / pivots[U.indices])
        scaled = Compressed.of(to_dz.indptr, unknowns, to_dz.data / pivots[unknowns])
        return System(factors.perm_r.astype(np.uint32), lower, upper, scaled, self._scales, self._probes)

    def _by_kernels(
        self, system: System, rhs: sparse.csc_array, index: Indices, columns: Indices, weights: Floats
    ) -> Summaries:
        from ipsens_widgets.core.interior.factors import kernels  # imports Numba

        size, lanes = rhs.shape[0], kernels.LANES
        block = _aligned_zeros(size * lanes).reshape(size, lanes)
        work = Work(block, nonzero=np.zeros(size, dtype=bool), own_lane=np.full(weights.size + 1, -1))
        out = np.zeros((math.ceil(index.size / lanes), kernels.FIGURES, lanes))
        changes = Compressed.of(rhs.indptr, rhs.indices, rhs.data)
        arguments = system, changes, index, columns, weights, work, out.reshape(-1, lanes)
        kernels.KERNEL.compiled(lambda: arguments)(*arguments)
        figures = np.hstack(list(out))[:, : index.size]
        return Summaries(
            figures[kernels.OWN], figures[kernels.LARGEST], figures[kernels.TOTAL], figures[kernels.PROBED :].T
        )


def _aligned_zeros(count: int) -> Floats:
    """Zeros that start on a line of the cache, which has 64 bytes."""
    memory = np.zeros(count + 8)
    start = -memory.ctypes.data % 64 // memory.itemsize
    return memory[start : start + count]


def _use_kernels(model_size: int) -> bool:
    """A small model never waits for the compiler, or for Numba's import."""
    if model_size <= _TINY or (model_size <= _SMALL and "numba" not in sys.modules):
        return False
    from ipsens_widgets.core.interior.factors.kernels import KERNEL

    return model_size > _SMALL or KERNEL.is_loaded or KERNEL.is_cached


def _off_diagonal(triangle: sparse.csc_array | sparse.csr_array, values: Floats) -> Compressed:
    """The triangle's pattern with these values, and without its diagonal."""
    size = triangle.shape[0]
    off = triangle.indices != np.repeat(np.arange(size, dtype=np.int32), np.diff(triangle.indptr))
    return Compressed.of(triangle.indptr - np.arange(size + 1), triangle.indices[off], values[off])
