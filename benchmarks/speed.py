"""Time and memory of the full report, beside the textbook method and one HiGHS solve.

    python -m benchmarks.speed [MODEL ...]      a Netlib name, or planning-N

Each model is measured in a process of its own. Times are wall-clock seconds, the best of a few for short ones.
"""

import multiprocessing
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pandas as pd

import ipsens_widgets as ips
from benchmarks.data import netlib
from benchmarks.textbook import Textbook, minimisation, solver_for
from ipsens_widgets import progress

NETLIB = [
    *("scorpion", "sctap1", "agg2", "degen2", "etamacro", "standata", "gfrd-pnc"),
    *("ship04s", "bnl1", "25fv47", "ship08s", "stocfor2", "degen3"),
]
PLANNING = ["planning-1000", "planning-10000", "planning-100000"]
KINDS = ("rhs", "cost")
_LARGEST_IN_FULL = 30_000  # parameters; beyond this our report is sampled too


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(measure: Callable[[], float]) -> float:
    times = [measure()]
    while len(times) < 5 and sum(times) < 4:
        times.append(measure())
    return min(times)


def sample(count: int, runs: int, length: int) -> np.ndarray:
    """Runs of neighbours, spread evenly, so that warm starts are as good as in a full pass."""
    starts = np.linspace(0, max(count - length, 0), runs).astype(int)
    return np.unique(starts[:, None] + np.arange(min(length, count)))


def our_seconds(model: ips.Model, stages: list[tuple[str, ...]]) -> list[float]:
    """The time of `analyze`, and then of both kinds of range for each group of methods."""
    start = time.perf_counter()
    analysis = ips.analyze(model)
    seconds = [time.perf_counter() - start]
    for methods in stages:
        seconds.append(0.0)
        for kind in KINDS:
            names = np.array(analysis.names(kind))
            parts = [None]
            if sum(model.A.shape) > _LARGEST_IN_FULL:
                chosen = names[sample(names.size, 20, 60)].tolist()
                parts = [chosen[:600], chosen[600:]]
            times = [timed(lambda: analysis.ranges(kind, part, methods)) for part in parts]  # noqa: B023
            # The first part pays for all that is done once. The second stands for the rest.
            seconds[-1] += times[0] + sum(times[1:]) * (names.size - 600) / 600
    return seconds


def textbook_seconds(model: ips.Model) -> float:
    start = time.perf_counter()
    textbook = Textbook(model)
    seconds = time.perf_counter() - start
    for ask, count in zip((textbook.rhs, textbook.cost), model.A.shape, strict=True):
        chosen = sample(count, 12, 10 if count < _LARGEST_IN_FULL else 2)
        for sign in (-1, 1):
            ask(count // 2, sign)  # a solver's first run sets it up, which is not to be multiplied
        seconds += timed(lambda: [ask(k, sign) for k in chosen for sign in (-1, 1)]) * count / chosen.size  # noqa: B023
    return seconds


def highs_seconds(model: ips.Model) -> float:
    solver = solver_for(*minimisation(model))
    return timed(lambda: (solver.run(), solver.getRanging()))


def peak_megabytes() -> float:
    """Of this process. Linux's own record is used, because `getrusage` also counts the parent's."""
    status = Path("/proc/self/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else np.nan


def model_named(name: str) -> ips.Model:
    return ips.examples.planning(int(name.split("-")[1])) if name.startswith("planning-") else netlib(name)


def full_report(name: str) -> dict[str, float]:
    model = model_named(name)
    with progress.watched(threading.Event()):
        ours = best(lambda: sum(our_seconds(model, [("basis", "partition", "interior")])))
        megabytes = peak_megabytes()
        stages = our_seconds(model, [("basis",), ("partition",), ("interior",)])
    textbook = best(lambda: textbook_seconds(model))
    return {
        **dict(zip(("analyze", "basis", "partition", "interior"), stages, strict=True)),
        "report": ours,
        "textbook": textbook,
        "speed-up": textbook / ours,
        "HiGHS": best(lambda: highs_seconds(model)),
        "peak MB": megabytes,
    }


def one_direction(path: Path) -> dict[str, float]:
    """From a file to all four answers for a direction in the middle of the model."""

    def ours() -> None:
        analysis = ips.analyze(path)
        rows, variables = analysis.names("rhs"), analysis.names("cost")
        analysis.along(rhs={rows[len(rows) // 2]: 1}, cost={variables[len(variables) // 2]: 1})

    def theirs() -> None:
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(path))
        solver.run()

    with progress.watched(threading.Event()):
        seconds = timed(ours)
    megabytes, baseline = peak_megabytes(), best(lambda: timed(theirs))
    return {
        "load and along": seconds,
        "HiGHS read and solve": baseline,
        "ratio": seconds / baseline,
        "peak MB": megabytes,
    }


def in_new_process(measure: Callable, argument: object) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, argument).result()


def show(rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(rows).T
    print(table.to_string(float_format=lambda value: f"{value:.3g}" if value < 100 else f"{value:,.0f}"), flush=True)
    return table


def main(names: list[str]) -> None:
    print(f"{os.cpu_count()} cores, HiGHS {highspy.Highs().version()}. The textbook method is sampled.")
    speed_up = show({name: in_new_process(full_report, name) for name in names})["speed-up"]
    print(f"\nSpeed-up: {np.exp(np.log(speed_up).mean()):.1f} in geometric mean, and at least {speed_up.min():.1f}.\n")
    growth = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in (name for name in names if name.startswith("planning-")):
            path = Path(folder) / f"{name}.mps"
            solver_for(*minimisation(model_named(name))).writeModel(str(path))
            growth[name] = in_new_process(one_direction, path)
    if growth:
        show(growth)


if __name__ == "__main__":
    main(sys.argv[1:] or NETLIB + PLANNING)
