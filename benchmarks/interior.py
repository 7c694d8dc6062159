"""The interior-point targets, on the Netlib and the real models in ../shared.

python -m benchmarks.interior [speed] [scale] [theorems] [precision] [--quick] [--with MODEL ...]
"""

import argparse
import math
import resource
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
import pandas as pd

import ipsens_widgets as ips
from benchmarks import data
from benchmarks.reading import write
from ipsens_widgets import progress
from ipsens_widgets.core.form import Form, Kind
from ipsens_widgets.core.interior import CentralPath, NewtonSystem, Point
from tests.interior.models import Case, all_bounds
from tests.interior.precise import system_at

SMALL = ["afiro", "sc50a", "sc50b", "kb2", "adlittle", "blend", "share2b", "recipe", "sc105", "stocfor1", "scagr7"]
SMALL += ["boeing2", "lotfi", "vtpbase"]
SETS = {"Netlib": data.NETLIB / "models", "real": data.NETLIB.parent / "real" / "models"}
FILES = {path.name.partition(".")[0]: path for folder in SETS.values() for path in sorted(folder.glob("*.gz"))}
SLOWEST = ["dfl001"]
SLOW = ["osemosys_utopia", "pilot87", "maros-r7"]
SAMPLE, QUICK_SAMPLE = 10_000, 1_500  # with more parameters than this, the time of a sample is scaled up


def case_of(name: str) -> Case:
    return Case(ips.load(FILES[name], relax=True), np.nan)


def is_reached(point: Point, form: Form, objective: float, tolerance: float = 1e-8) -> bool:
    """Whether the point has the gap that was asked for, γ ≥ 0.5, and an objective that close to the optimum."""
    close = abs(form.objective(point.z) - objective) <= 3 * point.gap
    return bool(point.reached and point.gamma >= 0.5 and abs(point.tolerance / tolerance - 1) < 1e-3 and close)


def reaches(name: str) -> bool:
    form, path = case_of(name).path()
    return is_reached(path.point(), form, path.objective)


def obeys_theorems(name: str) -> pd.Series:
    """For each parameter of a reference table, whether its bound at tolerance 1e-10 obeys the theorems.

    It must be at most 1.05 times the nearer end of the true range. At a breakpoint it must be at most twice what
    shrinking in step with µ makes of the bound at 1e-8. NaN fails.
    """
    case = case_of(name)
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
    case = case_of(name)
    path = case.path()[1]
    point = path.point(tolerance)
    ours, true = (all_bounds(case.model, system) for system in (path.newton(point), system_at(case.model, point)))
    with np.errstate(all="ignore"):
        return np.where(ours == true, 0.0, np.abs(ours / true - 1))


def seconds(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


class HighsRun(NamedTuple):
    """The times are CPU seconds."""

    read: float
    solve: float
    objective: float


def highs_run(path: Path) -> HighsRun:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("solve_relaxation", True)
    read, _ = seconds(lambda: highs.readModel(str(path)))
    solve, _ = seconds(highs.run)
    return HighsRun(read, solve, highs.getObjectiveValue())


class Timing(NamedTuple):
    """The times are CPU seconds."""

    reached: bool
    has_interior: bool
    unknown: int  # bounds that are NaN
    point: float
    bounds: float  # of all costs and right-hand sides
    highs: float


def timing(name: str, sample: int) -> Timing:
    form, path = case_of(name).path()
    highs = highs_run(FILES[name]).solve
    point_seconds, point = seconds(path.point)
    kinds: dict[Kind, np.ndarray] = {"cost": np.arange(form.n), "rhs": form.n + np.arange(form.m)}

    def bounds(places: slice) -> np.ndarray:
        return np.concatenate([path.newton(point).bounds(kind, index[places]) for kind, index in kinds.items()])

    preparing = seconds(partial(bounds, slice(1)))[0]
    stride = math.ceil(form.lo.size / sample)
    solving, found = seconds(partial(bounds, slice(None, None, stride)))
    every = preparing + solving * form.lo.size / found.size
    has_interior = point.primal_interior and point.dual_interior
    reached = is_reached(point, form, path.objective)
    return Timing(reached, has_interior, np.isnan(found).sum(), point_seconds, every, highs)


def show_speed(names: Sequence[str], quick: bool) -> None:
    timing("scsd8", SAMPLE)  # loads the compiled code
    table = pd.DataFrame([timing(name, QUICK_SAMPLE if quick else SAMPLE) for name in names], index=names)
    table["point / HiGHS"], table["bounds / HiGHS"] = table["point"] / table["highs"], table["bounds"] / table["highs"]
    if not quick:
        print(table.to_string(float_format="{:.3g}".format))
    for label, folder in SETS.items():
        part = table[[FILES[name].parent == folder for name in names]]
        point, bounds = np.exp(np.log(part[["point / HiGHS", "bounds / HiGHS"]]).mean())
        print(f"{label}: {part.reached.sum()} of {len(part)} reach 1e-8", *part.index[~part.reached])
        print(
            f"  {part.has_interior.sum()} have a strict interior. NaN bounds:", part.unknown[part.unknown > 0].to_dict()
        )
        print(f"  In HiGHS solves, geometric mean: the point {point:.2f}, all bounds {bounds:.2f}")
    # This model has far more rows than columns.
    print(table.loc[["miplib_seymour"], ["point / HiGHS", "bounds / HiGHS"]].round(1))


def show_theorems(names: Sequence[str], quick: bool) -> None:
    obeyed = {name: obeys_theorems(name) for name in data.reference_tables() if name in names}
    every = np.concatenate(list(obeyed.values()))
    missed = [f"{name}:{np.count_nonzero(~found)}" for name, found in obeyed.items() if not found.all()]
    print(f"Obey the theorems at 1e-10: {every.sum()} of {every.size} bounds ({every.mean():.2%})", *missed)


def show_precision(names: Sequence[str], quick: bool) -> None:
    errors = np.concatenate([precision_errors(name) for name in SMALL[: 7 if quick else None]])
    agree = np.count_nonzero(errors <= 1e-3)
    print(f"Within 1e-3 of 200 digits at 1e-10: {agree} of {errors.size} bounds, the worst {errors.max():.0e}")


def show_scale(names: Sequence[str], quick: bool) -> None:
    print("variables   point and one bound   HiGHS read and solve   ratio   peak MB of this process")
    for variables in (1_000, 10_000, 100_000)[: 2 if quick else 3]:
        model = ips.examples.planning(variables)
        with tempfile.TemporaryDirectory() as folder:
            write(model, Path(folder) / "plan.mps")
            read, solve, objective = highs_run(Path(folder) / "plan.mps")
        ours = seconds(partial(one_bound, *Case(model, objective).path()))[0]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{variables:9}{ours:20.2f} s{read + solve:21.2f} s{ours / (read + solve):8.1f}{peak:10.0f}")


def one_bound(form: Form, path: CentralPath) -> float:
    return path.newton(path.point()).bound(form.direction("rhs", np.array([form.n]), np.ones(1)))


def main(argv: Sequence[str] = ()) -> None:
    # The scale part comes first, since the peak memory that it reports is the whole process's.
    parts = {"scale": show_scale, "speed": show_speed, "theorems": show_theorems, "precision": show_precision}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--quick", action="store_true", help=f"smaller samples, and without {', '.join(SLOW)}")
    parser.add_argument("--with", nargs="*", default=[], dest="more", help="dfl001 runs only when named here")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"There is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    skipped = {*SLOWEST, *(SLOW if arguments.quick else [])} - set(arguments.more)
    with progress.watched(threading.Event()):
        for name, show in parts.items():
            if name in arguments.parts or not arguments.parts:
                show([model for model in FILES if model not in skipped], arguments.quick)


if __name__ == "__main__":
    main(sys.argv[1:])
