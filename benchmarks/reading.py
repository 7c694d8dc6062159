"""The time and memory that load takes, beside HiGHS's own reader on the same files.

    python -m benchmarks.reading

Times are CPU seconds, the best of three. Memory is the peak that Python and NumPy allocate during one call.
"""

import gzip
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from ipsens_widgets import Model, ModelError
from ipsens_widgets.readers import limits, load

ENTRIES_PER_VARIABLE = 5


def random_model(nonzeros: int) -> Model:
    """Five entries a variable, half as many rows as variables, and an upper bound on every second variable."""
    rng = np.random.default_rng(0)
    n = nonzeros // ENTRIES_PER_VARIABLE
    m = n // 2
    rows = (rng.integers(m, size=(n, 1)) + np.arange(ENTRIES_PER_VARIABLE) * 7) % m
    starts = np.arange(0, nonzeros + 1, ENTRIES_PER_VARIABLE)
    A = sparse.csc_array((rng.uniform(0.1, 10, nonzeros).round(3), rows.ravel(), starts), shape=(m, n))
    bounds = np.column_stack([np.zeros(n), np.where(np.arange(n) % 2, rng.integers(1, 100, n), np.inf)])
    return Model.from_linprog(rng.uniform(1, 9, n).round(2), A, rng.uniform(10, 99, m).round(1), bounds=bounds)


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    return highs


def write(model: Model, path: Path) -> None:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.row_names_, lp.col_names_ = model.row_names, model.variable_names
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = model.A.indptr, model.A.indices, model.A.data
    highs = quiet_highs()
    highs.passModel(lp)
    highs.writeModel(str(path))


def seconds(function: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(function: Callable[..., object], *arguments: object) -> float:
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def refuse(data: bytes) -> None:
    try:
        load(data)
    except ModelError:
        return
    raise AssertionError("input over the limit was read")


def report(label: str, nonzeros: int, source: object, baseline: float | None = None) -> None:
    assert load(source).A.nnz == nonzeros
    took = seconds(load, source)
    ratio = f"{took / baseline:.1f}" if baseline else ""
    print(f"{label:<10}{nonzeros:>11,}{took:>8.2f}{ratio:>9}{peak_megabytes(load, source):>7.0f}", flush=True)


def main() -> None:
    print(f"{'source':<10}{'nonzeros':>11}{'load s':>8}{'/ HiGHS':>9}{'MB':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("mps", "lp"):
            for nonzeros in (100_000, 500_000, 1_000_000):
                path = Path(folder) / f"model.{suffix}"
                write(random_model(nonzeros), path)
                report(suffix.upper(), nonzeros, path, seconds(lambda path: quiet_highs().readModel(str(path)), path))
    for label in ("DataFrame", "CSV"):
        for rows in (100, 1000):
            coefficients = np.random.default_rng(0).uniform(0.1, 10, (rows, 1000)).round(3)
            frame = Model.from_linprog(np.ones(1000), coefficients, np.ones(rows)).to_frame()
            report(label, coefficients.size, frame if label == "DataFrame" else frame.to_csv().encode())
    oversized = gzip.compress(b" " * 2**24) * (4 * limits.MAX_BYTES // 2**24)
    print(f"Refusing 2 GiB of gzip: {seconds(refuse, oversized):.2f} s, {peak_megabytes(refuse, oversized):.0f} MB")


if __name__ == "__main__":
    main()
