"""The interior-point targets, on the Netlib models in ../shared.

python -m benchmarks.interior [reach] [theorems] [precision] [speed] [scale] [--skip MODEL ...]
"""

import argparse
import resource
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pandas as pd

import ipsens_widgets as ips
from benchmarks import data, speed
from benchmarks.reading import write
from ipsens_widgets import progress
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.interior import NewtonSystem
from tests.interior.models import Case, all_bounds
from tests.interior.precise import system_at

SMALL = ["afiro", "sc50a", "sc50b", "kb2", "adlittle", "blend", "share2b", "recipe", "sc105", "stocfor1", "scagr7"]
SMALL += ["boeing2", "lotfi", "vtpbase"]


def netlib(name: str) -> Case:
    return Case(data.netlib(name), data.objectives()[name])


def reaches(name: str, tolerance: float = 1e-8) -> bool:
    """Whether the point has the gap that was asked for, γ ≥ 0.5, and an objective that close to the optimum."""
    case = netlib(name)
    form, path = case.path()
    point = path.point(tolerance)
    close = abs(form.objective(point.z) - case.objective) <= 3 * point.gap
    return bool(point.reached and point.gamma >= 0.5 and abs(point.tolerance / tolerance - 1) < 1e-3 and close)


def obeys_theorems(name: str) -> pd.Series:
    """For each parameter of a reference table, whether its bound at tolerance 1e-10 obeys the theorems.

    It must be at most 1.05 times the nearer end of the true range. At a breakpoint it must be at most twice what
    shrinking in step with µ makes of the bound at 1e-8. NaN fails.
    """
    case = netlib(name)
    form, path = case.path()
    rows = pd.read_csv(data.reference_tables()[name], dtype={"name": str}, keep_default_na=False)
    places = {("cost", label): j for j, label in enumerate(case.model.variable_names)}
    places |= {("rhs", label): form.n + i for i, label in enumerate(case.model.row_names)}
    index = [places[key] for key in zip(rows.kind, rows.name, strict=True)]
    coarse, fine = (report_bounds(form, path.newton(path.point(tolerance)))[index] for tolerance in (1e-8, 1e-10))
    nearer = np.minimum(-rows.linear_lo.astype(float), rows.linear_hi.astype(float))
    return fine <= np.where(rows.breakpoint, 2 * coarse / 100, 1.05 * nearer)


def report_bounds(form: Form, system: NewtonSystem) -> np.ndarray:
    """The bounds of all costs and then all right-hand sides."""
    return np.append(system.bounds("cost", np.arange(form.n)), system.bounds("rhs", form.n + np.arange(form.m)))


def precision_errors(name: str, tolerance: float = 1e-10) -> np.ndarray:
    """The relative error of every bound, of all four kinds, against 200-digit arithmetic at the same point."""
    case = netlib(name)
    path = case.path()[1]
    point = path.point(tolerance)
    ours, true = (all_bounds(case.model, system) for system in (path.newton(point), system_at(case.model, point)))
    with np.errstate(all="ignore"):
        return np.where(ours == true, 0.0, np.abs(ours / true - 1))


def seconds(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def highs_seconds(path: Path) -> tuple[float, float, float]:
    """The time that HiGHS takes to read a file, the time to solve it, and the optimum."""
    highs = highspy.Highs()
    highs.silent()
    return seconds(lambda: highs.readModel(str(path)))[0], seconds(highs.run)[0], highs.getObjectiveValue()


def stage_seconds(case: Case) -> tuple[float, float, float, float]:
    """The point at 1e-8, all its bounds, a new direction's bound, and then the point at 1e-6."""
    form, path = case.path()
    run, point = seconds(path.point)
    bounds = seconds(lambda: report_bounds(form, path.newton(point)))[0]
    direction = form.direction("cost", np.arange(2), np.ones(2))
    return run, bounds, seconds(lambda: path.newton(point).bound(direction))[0], seconds(lambda: path.point(1e-6))[0]


def show_reach(skip: Collection[str] = ()) -> None:
    names = [name for name in data.objectives().index if name not in skip]
    missed = [name for name in names if not reaches(name)]
    print(f"Reached 1e-8 with gamma >= 0.5: {len(names) - len(missed)} of {len(names)} models", *missed)


def show_theorems(skip: Collection[str] = ()) -> None:
    obeyed = {name: obeys_theorems(name) for name in data.reference_tables() if name not in skip}
    every = np.concatenate(list(obeyed.values()))
    missed = [f"{name}:{np.count_nonzero(~found)}" for name, found in obeyed.items() if not found.all()]
    print(f"Obey the theorems at 1e-10: {every.sum()} of {every.size} bounds ({every.mean():.2%})", *missed)


def show_precision(skip: Collection[str] = ()) -> None:
    errors = np.concatenate([precision_errors(name) for name in SMALL if name not in skip])
    agree = np.count_nonzero(errors <= 1e-3)
    print(f"Within 1e-3 of 200 digits at 1e-10: {agree} of {errors.size} bounds, the worst {errors.max():.0e}")


def show_speed(skip: Collection[str] = ()) -> None:
    print("CPU ms, best of 3     point  all bounds   direction  next point  HiGHS solve   (point + bounds) / HiGHS")
    for name in (name for name in speed.NETLIB if name not in skip):
        case = netlib(name)
        ours = np.min([stage_seconds(case) for _ in range(3)], axis=0)
        highs = min(highs_seconds(data.NETLIB / "models" / f"{name}.mps.gz")[1] for _ in range(3))
        print(f"{name:15}" + "".join(f"{1e3 * t:12.1f}" for t in (*ours, highs)) + f"{ours[:2].sum() / highs:12.1f}")


def show_scale(skip: Collection[str] = ()) -> None:
    print("variables   point and one bound   HiGHS read and solve   ratio   peak MB of this process")
    for variables in (1_000, 10_000, 100_000):
        model = ips.examples.planning(variables)
        with tempfile.TemporaryDirectory() as folder:
            write(model, Path(folder) / "plan.mps")
            read, solve, objective = highs_seconds(Path(folder) / "plan.mps")
        ours = seconds(partial(one_bound, Case(model, objective)))[0]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{variables:9}{ours:20.2f} s{read + solve:21.2f} s{ours / (read + solve):8.1f}{peak:10.0f}")


def one_bound(case: Case) -> float:
    form, path = case.path()
    return path.newton(path.point()).bound(form.direction("rhs", np.array([form.n]), np.ones(1)))


def main(argv: Sequence[str] = ()) -> None:
    # The scale part comes first, since the peak memory that it reports is the whole process's.
    parts = {
        "scale": show_scale,
        "speed": show_speed,
        "theorems": show_theorems,
        "precision": show_precision,
        "reach": show_reach,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--skip", nargs="*", default=[], metavar="MODEL", help="dfl001 alone takes over 20 minutes")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"There is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    with progress.watched(threading.Event()):
        for name, show in parts.items():
            if name in arguments.parts or not arguments.parts:
                show(arguments.skip)


if __name__ == "__main__":
    main(sys.argv[1:])
