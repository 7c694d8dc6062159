"""Time and memory from a file to the solver's and the true ranges of every cost and right-hand side.

    python -m benchmarks.speed [--quick] [PART or MODEL ...]      the parts are real, netlib, cliffs, growth and cold

Times are wall-clock seconds on all cores, with the compiled code loaded, and the best of a few for short ones. Ours are
never sampled. The textbook method is, and `--quick` takes fewer samples and leaves out the slowest models.
"HiGHS" is its own read and solve, and "limit" the same with its own ranging, which gives the basis ranges alone.
The part "cold" times the whole report instead, with nothing compiled.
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
from typing import Any

import highspy
import numpy as np
import pandas as pd

import ipsens_widgets as ips
from benchmarks.data import path_of, real_names, transportation
from benchmarks.textbook import Textbook, minimisation, solver_for
from ipsens_widgets import progress

NETLIB = [
    *("scorpion", "sctap1", "agg2", "degen2", "etamacro", "standata", "gfrd-pnc", "ship04s", "bnl1", "25fv47"),
    *("ship08s", "stocfor2", "degen3", "cycle", "pilotnov", "d6cube"),
]
CLIFFS = ["transportation-90-140", "degenerate-150-400-40-40", "assign_digits200", "osemosys_utopia"]
GROWTH = ["planning-10000", "planning-100000", "planning-1000000"]
COLD = ["planning-300", "glpk_egypt", "dcopf_case300", "brandy", "scorpion", "sctap1"]
SLOWEST = {"osemosys_utopia", "planning-1000000", "cycle", "pilotnov", "d6cube"}
QUICK = "--quick" in sys.argv


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(work: Callable[[], object]) -> float:
    times = [timed(work)]
    while len(times) < 5 and sum(times) < (0.3 if QUICK else 3):
        times.append(timed(work))
    return min(times)


def ours(path: Path) -> None:
    with progress.watched(threading.Event()):
        analysis = ips.analyze(path, relax=True)
        for kind in ("rhs", "cost"):
            if (analysis.ranges(kind, methods=("basis", "partition")).verdict == "uncertain").any():
                print(f"{path.name} has uncertain {kind} ranges.")


def highs(path: Path, ranging: bool = False) -> None:
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    if ranging:
        solver.getRanging()


def textbook_seconds(model: ips.Model) -> float:
    """Scaled up from runs of neighbours, spread evenly, so that warm starts are as good as in a full pass."""
    start = time.perf_counter()
    textbook = Textbook(model)
    seconds, length = time.perf_counter() - start, 2 if QUICK else 5
    for ask, count in zip((textbook.rhs, textbook.cost), model.A.shape, strict=True):
        for sign in (-1, 1):
            ask(count // 2, sign)  # a solver's first run sets it up, which is not to be multiplied
        starts = np.linspace(0, max(count - length, 0), 6 if QUICK else 12).astype(int)
        chosen = np.unique(starts[:, None] + np.arange(min(length, count)))
        seconds += timed(lambda: [ask(k, sign) for k in chosen for sign in (-1, 1)]) * count / chosen.size  # noqa: B023
    return seconds


def beside_highs(path: Path) -> dict[str, float]:
    seconds, solve = best(lambda: ours(path)), best(lambda: highs(path))
    return {"ours": seconds, "HiGHS": solve, "ours / HiGHS": seconds / solve}


def beside_textbook(path: Path) -> dict[str, float]:
    row = {**beside_highs(path), "limit": best(lambda: highs(path, ranging=True))}
    textbook = textbook_seconds(ips.load(path, relax=True))
    return {**row, "textbook": textbook, "speed-up": textbook / row["ours"]}


def with_memory(path: Path) -> dict[str, float]:
    """The peak of this process. Linux's own record is used, because `getrusage` also counts the parent's."""
    load_compiled_code()
    row, status = beside_highs(path), Path("/proc/self/status")
    megabytes = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else np.nan
    return {**row, "peak MB": megabytes}


def with_empty_cache(path: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        return {"report": timed(lambda: ips.analyze(path, relax=True).report()), "compiled": "numba" in sys.modules}


def load_compiled_code() -> None:
    ips.analyze(ips.examples.planning(2000)).ranges("cost", methods=["partition"])


def in_new_process(measure: Callable, argument: object) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, argument).result()


def file_of(name: str, folder: str) -> Path:
    family, *sizes = name.split("-")
    makers: dict[str, Any] = {
        "planning": ips.examples.planning,
        "degenerate": ips.examples.degenerate,
        "transportation": transportation,
    }
    if family not in makers:
        return path_of(name)
    path = Path(folder) / f"{name}.mps"
    solver_for(*minimisation(makers[family](*map(int, sizes)))).writeModel(str(path))
    return path


def show(rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(rows).T.astype(float)
    print(table.to_string(float_format=lambda value: f"{value:.3g}" if value < 100 else f"{value:,.0f}"), flush=True)
    return table


def measure(part: str, folder: str) -> None:
    real = [name for name in real_names() if name != "osemosys_utopia"]  # the textbook method does not finish it
    parts = {"real": real, "netlib": NETLIB, "cliffs": CLIFFS, "growth": GROWTH, "cold": COLD}
    names = [name for name in parts[part] if not (QUICK and name in SLOWEST)] if part in parts else [part]
    print(f"\n{part}")
    if names[0] in real + NETLIB:
        speed_up = show({name: beside_textbook(file_of(name, folder)) for name in names})["speed-up"]
        print(f"Speed-up: {np.exp(np.log(speed_up).mean()):.3g} in geometric mean, and at least {speed_up.min():.1f}.")
    else:
        way = with_empty_cache if part == "cold" else with_memory
        show({name: in_new_process(way, file_of(name, folder)) for name in names})


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, HiGHS {highspy.Highs().version()}.")
    load_compiled_code()
    with tempfile.TemporaryDirectory() as scratch:
        for each in [word for word in sys.argv[1:] if word != "--quick"] or [
            "real",
            "netlib",
            "cliffs",
            "growth",
            "cold",
        ]:
            measure(each, scratch)
