"""Finished results in the user's units, under their public column names. They are what a saved analysis holds."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ipsens_widgets.core.form import Floats, Indices, Mask

Columns = dict[str, np.ndarray]
Tables = dict[str, Columns]


class KnownRanges:
    """The figures of some parameters of one kind, by their positions."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.positions: Indices = np.zeros(0, np.intp)
        self._figures: Floats = np.zeros((len(names), 0))

    def has(self, positions: Indices) -> Mask:
        return np.searchsorted(self.positions, positions, "right") > np.searchsorted(self.positions, positions)

    def get(self, positions: Indices, work: Callable[[Indices], Columns]) -> Columns:
        """The columns for these ascending positions. `work` gives those that are missing."""
        missing = positions[~self.has(positions)]
        if missing.size:
            self._keep(missing, work(missing))
        return self.at(positions)

    def at(self, positions: Indices) -> Columns:
        """Copies, which the caller may keep."""
        figures = self._figures.take(np.searchsorted(self.positions, positions), axis=1)
        return dict(zip(self.names, figures, strict=True))

    def dump(self) -> Columns:
        return {"position": self.positions, **dict(zip(self.names, self._figures, strict=True))}

    def restore(self, columns: Mapping[str, np.ndarray]) -> None:
        positions = columns["position"]
        if positions.dtype.kind != "i" or (np.diff(positions) <= 0).any():
            raise ValueError("the positions of saved ranges are not whole numbers in order")
        self._keep(positions.astype(np.intp), columns)

    def _keep(self, positions: Indices, columns: Mapping[str, np.ndarray]) -> None:
        figures = np.array([columns[name] for name in self.names], dtype=float)
        if self.positions.size:
            places = np.searchsorted(self.positions, positions)
            figures = np.insert(self._figures, places, figures, axis=1)
            positions = np.insert(self.positions, places, positions)
        self._figures, self.positions = figures, positions
