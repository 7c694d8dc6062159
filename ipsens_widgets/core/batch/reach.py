"""How far one entry can go within a face: the question behind every true price and every true range.

Most of a face cannot matter. Starting from the moves that advance the entry, follow the sides that they push and
the moves that relieve those. Any other move can only use up room, so some optimum leaves it out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.core.batch.face import Columns, Face
from ipsens_widgets.core.batch.programs import Programs, keep_entries
from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.tableau import owners, sides

_BATCH_CELLS = 2**21  # questions times (sides + tableau entries) that are held at once


class Changes(NamedTuple):
    """The sides whose room differs from the face's, by question."""

    question: Indices
    side: Indices
    room: Floats

    @classmethod
    def none(cls) -> "Changes":
        return cls(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))

    def then(self, later: "Changes") -> "Changes":
        """Both lists. Where they name the same side, the later one wins."""
        return Changes(*(np.concatenate(pair) for pair in zip(self, later, strict=True)))

    def of(self, questions: Indices, count: int) -> "Changes":
        """The changes for these of `count` questions, renumbered."""
        number = np.full(count, -1)
        number[questions] = np.arange(questions.size)
        kept = number[self.question] >= 0
        return Changes(number[self.question][kept], self.side[kept], self.room[kept])


class Point(NamedTuple):
    """Where entries ended up, by question. One that is on a side of its box is exactly on it."""

    question: Indices
    entry: Indices
    change: Floats


def reach(face: Face, side: Indices, changes: Changes) -> Floats:
    """How far each entry can go towards the given side: inf if without limit, NaN if that failed its checks."""
    distance = np.zeros(side.size)
    for questions, batch in _batches(face, side, changes):
        distance[questions] = batch.distance
    return distance


def reach_with_points(face: Face, side: Indices) -> tuple[Floats, Point]:
    """As `reach`, with the point of the face that attains each positive, finite distance."""
    distance, points = np.zeros(side.size), [Point(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
    for questions, batch in _batches(face, side, Changes.none()):
        distance[questions] = batch.distance
        point = batch.points()
        points.append(point._replace(question=questions[point.question]))
    return distance, Point(*map(np.concatenate, zip(*points, strict=True)))


def _batches(face: Face, side: Indices, changes: Changes) -> Iterator[tuple[Indices, "_Batch"]]:
    size = max(1, _BATCH_CELLS // (face.room.size + face.columns.dependent.nnz))
    for start in range(0, side.size, size):
        questions = np.arange(start, min(start + size, side.size))
        yield questions, _Batch(face, side[questions], changes.of(questions, side.size))


class _Batch:
    def __init__(self, face: Face, side: Indices, changes: Changes) -> None:
        self._face, self._count = face, side.size
        keys, last = np.unique((changes.question * face.room.size + changes.side)[::-1], return_index=True)
        self._changed_keys, self._changed_room = np.append(keys, -1), np.append(changes.room[::-1][last], 0)

        # Entries that the changes set free bring columns that the face does not have.
        index = changes.side >> 1
        freed = np.unique(index[face.space.independent[index] & ~face.includes[index] & (changes.room > 0)])
        extra = face.space.columns(freed)
        unusable = np.unique(owners(extra)[np.isnan(extra.data)])
        self._columns = face.columns, Columns(freed, extra)
        self._index = np.concatenate([face.columns.index, freed])
        self._G = sparse.hstack([face.columns.dependent, extra], format="csc") if freed.size else face.columns.dependent

        gains = sparse.hstack([part.by_row[side >> 1] for part in self._columns], format="csr").toarray()
        gains *= np.where(side & 1, 1.0, -1.0)[:, None]
        programs = self._programs(gains, *self._relevant(gains))
        tolerances = face.space.vertex.tolerances
        self._u, unbounded, failed = programs.maximise(tolerances)
        failed[changes.question[np.isin(index, freed[unusable])]] = True

        terms = programs.gain * self._u
        value, size = (np.bincount(programs.of_column, each, minlength=side.size) for each in (terms, np.abs(terms)))
        self.distance = np.select([failed, unbounded, value > tolerances.check * size], [np.nan, np.inf, value], 0.0)

    def _room(self, question: Indices, side: Indices) -> Floats:
        keys = question * self._face.room.size + side
        place = np.searchsorted(self._changed_keys[:-1], keys)
        return np.where(self._changed_keys[place] == keys, self._changed_room[place], self._face.room[side])

    def _table(self, of_face: Mask, of_changes: Mask) -> Mask:
        table = np.tile(of_face, self._count)
        table[self._changed_keys[:-1]] = of_changes[:-1]
        return table.reshape(self._count, -1)

    def _relevant(self, gains: Floats) -> tuple[Mask, Mask]:
        """For each question, the moves that can matter and the sides that they can run into."""
        face, (own, extra) = self._face, self._columns
        walled = self._table(np.isfinite(face.room), np.isfinite(self._changed_room))
        allowed = self._table(face.room > 0, self._changed_room > 0)[
            :, np.concatenate([own.move_sides, extra.move_sides])
        ]
        moves = allowed & np.stack([gains < 0, gains > 0], axis=2).reshape(self._count, -1)
        first_extra = own.move_sides.size
        moves[:, first_extra:] = allowed[:, first_extra:] & moves.any(axis=1, keepdims=True)

        unchosen, unmet = (allowed & ~moves)[:, :first_extra], walled.copy()
        pushed = sparse.csr_array(moves[:, :first_extra]) @ own.pushes
        if extra.index.size:
            pushed = pushed + sparse.csr_array(moves[:, first_extra:]) @ extra.pushes
        while (met := _take(pushed, unmet)).nnz and first_extra:
            pushed = _take(met @ face.relieved_by, unchosen) @ own.pushes
        moves[:, :first_extra] = allowed[:, :first_extra] & ~unchosen
        return moves, walled & ~unmet

    def _programs(self, gains: Floats, moves: Mask, met: Mask) -> Programs:
        height = self._face.room.size // 2
        moves = moves.reshape(self._count, -1, 2)
        question, column = np.nonzero(moves[:, :, 0] | moves[:, :, 1])
        self._question, self._column = question, column
        index = self._index[column]
        down = np.where(moves[question, column, 0], -self._room(question, 2 * index), 0.0)
        up = np.where(moves[question, column, 1], self._room(question, 2 * index + 1), 0.0)

        is_row = met.ravel()[0::2] | met.ravel()[1::2]
        rows = np.flatnonzero(is_row)
        number = np.empty(is_row.size, dtype=np.int32)
        number[rows] = np.arange(rows.size)
        picked = self._G[:, column]
        keys = np.repeat(question * height, np.diff(picked.indptr)) + picked.indices
        G = keep_entries(picked.data, number[keys], picked.indptr, is_row[keys], rows.size)
        of_row, row = np.divmod(rows, height)
        row_bounds = -self._room(of_row, 2 * row), self._room(of_row, 2 * row + 1)
        return Programs(self._count, G, gains[question, column], down, up, *row_bounds, question, of_row)

    def points(self) -> Point:
        face, tolerances = self._face, self._face.space.vertex.tolerances
        used = (self._u != 0) & (np.isfinite(self.distance) & (self.distance > 0))[self._question]
        question, column, u = self._question[used], self._column[used], self._u[used]
        columns = sparse.csr_array(face.columns.by_row.T)
        shape = self._count, columns.shape[0]
        change = sparse.csr_array((u, (question, column)), shape=shape) @ columns
        terms = sparse.csr_array((np.abs(u), (question, column)), shape=shape) @ abs(columns)
        question, index = owners(change), change.indices.astype(np.intp)
        if not index.size:
            return Point(question, index, change.data)
        slack = tolerances.check * terms[question, index]
        room = face.room[sides(index, change.data)]
        on_side = np.abs(change.data) >= room - slack - tolerances.zero * face.space.size[index]
        exact = np.where(on_side, np.copysign(room, change.data), change.data)
        moved = (np.abs(change.data) > slack) & (exact != 0)
        return Point(question[moved], index[moved], exact[moved])


def _take(candidates: sparse.csr_array, remaining: Mask) -> sparse.csr_array:
    """The candidates that remain, which then no longer do."""
    question, item = owners(candidates), candidates.indices
    new = remaining[question, item]
    remaining[question[new], item[new]] = False
    before = np.concatenate([[0], np.cumsum(new)])
    return sparse.csr_array((new[new], item[new], before[candidates.indptr]), shape=candidates.shape)
