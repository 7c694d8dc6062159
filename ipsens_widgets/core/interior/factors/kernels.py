"""The compiled route of `many_solves`. A block holds `LANES` right-hand sides side by side."""

import sys
from typing import Any

from ipsens_widgets.core.form import Floats, Indices, Mask
from ipsens_widgets.core.interior.factors import lanes
from ipsens_widgets.core.interior.factors.lanes import LANES, absolute, filled, larger, load, multiply_add, store
from ipsens_widgets.core.pivoting.compiling import Kernel

OWN, LARGEST, TOTAL, PROBED, FIGURES = 0, 1, 2, 3, 6  # a block's rows of the output, named as in `Summaries`


def summarise(system: Any, rhs: Any, index: Indices, columns: Indices, weights: Floats, work: Any, out: Floats) -> None:
    """Fill `FIGURES` rows of ``out`` for each block. ``work`` is left as it was found."""
    block, nonzero, own_lane = work
    zero, (starts, unknowns, values) = filled(0.0), system.to_dz
    for first in range(0, index.size, LANES):
        top = first // LANES * FIGURES
        for lane in range(min(LANES, index.size - first)):
            own_lane[columns[first + lane]] = lane
            for entry in range(rhs.starts[index[first + lane]], rhs.starts[index[first + lane] + 1]):
                row = system.row_order[rhs.places[entry]]
                block[row, lane], nonzero[row] = rhs.values[entry], True
        forward(system.lower, block, nonzero)
        backward(system.upper, block)

        largest = total = probed_0 = probed_1 = probed_2 = zero
        for column in range(weights.size):
            dz = zero
            for entry in range(starts[column], starts[column + 1]):
                dz = multiply_add(filled(values[entry]), load(block, unknowns[entry]), dz)
            probed_0 = multiply_add(filled(system.probes[column, 0]), dz, probed_0)
            probed_1 = multiply_add(filled(system.probes[column, 1]), dz, probed_1)
            probed_2 = multiply_add(filled(system.probes[column, 2]), dz, probed_2)
            lane = own_lane[column]
            if lane >= 0:  # one lane can be taken out only in memory, and this row of it is not yet in use
                store(out, top + LARGEST, dz)
                out[top + OWN, lane] = out[top + LARGEST, lane]
                out[top + LARGEST, lane] = 0.0
                own_lane[column] = -1
                dz = load(out, top + LARGEST)
            largest = larger(largest, multiply_add(filled(system.scales[column]), absolute(dz), zero))
            total = multiply_add(filled(weights[column]), absolute(dz), total)
        store(out, top + LARGEST, largest)
        store(out, top + TOTAL, total)
        store(out, top + PROBED, probed_0)
        store(out, top + PROBED + 1, probed_1)
        store(out, top + PROBED + 2, probed_2)

        for row in range(nonzero.size):
            store(block, row, zero)
            nonzero[row] = False


def forward(lower: Any, block: Floats, nonzero: Mask) -> None:
    """Solve (I − lower) w = block in place. Going by columns skips the many that the right-hand sides never reach."""
    starts, rows, values = lower
    for column in range(nonzero.size):
        if nonzero[column]:
            solved = load(block, column)
            for entry in range(starts[column], starts[column + 1]):
                row = rows[entry]
                store(block, row, multiply_add(filled(values[entry]), solved, load(block, row)))
                nonzero[row] = True


def backward(upper: Any, block: Floats) -> None:
    """Solve (I − upper) w = block in place. Going by rows keeps each sum in registers."""
    starts, columns, values = upper
    for row in range(block.shape[0] - 1, -1, -1):
        total = load(block, row)
        for entry in range(starts[row], starts[row + 1]):
            total = multiply_add(filled(values[entry]), load(block, columns[entry]), total)
        store(block, row, total)


KERNEL = Kernel(summarise, [sys.modules[__name__], lanes], {})
