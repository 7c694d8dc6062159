"""What callers rely on: repeatable answers, restarts, threads, cancellation, and honesty about failure."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from ipsens_widgets import examples, progress
from ipsens_widgets.core.interior.factors import lu
from tests.interior.models import Case


@pytest.fixture(scope="module")
def case():
    return Case.of(examples.planning(400))


def iterations(work):
    counts = [0]
    with progress.watched(threading.Event(), lambda label, done, total: counts.append(done)):
        work()
    return counts[-1]


def cost_bounds(case, **tolerances):
    form, path = case.path(**tolerances)
    return path.newton(path.point()).bounds("cost", np.arange(form.n))


def test_a_point_does_not_depend_on_earlier_requests(case):
    tolerances = [1e-10, 1e-2, 10.0, 1e-6]
    used = case.path()[1]
    for tolerance in tolerances:
        assert used.point(tolerance).tolerance == pytest.approx(tolerance, rel=1e-6, abs=0)
        assert np.array_equal(used.point(tolerance).x, case.path()[1].point(tolerance).x)


def test_a_new_tolerance_restarts_from_a_stored_iterate(case):
    path = case.path()[1]
    path.point()
    assert iterations(path.point) == 0
    for tolerance in (1e-9, 1e-6):
        restarted, fresh = (iterations(partial(each.point, tolerance)) for each in (path, case.path()[1]))
        assert 0 < restarted <= min(5, fresh - 4)
    assert path.newton(path.point()) is path.newton(path.point())


def test_a_cancelled_run_carries_on(case):
    path, fresh, stop = case.path()[1], case.path()[1], threading.Event()
    with progress.watched(stop, lambda label, done, total: done == 2 and stop.set()), pytest.raises(progress.Cancelled):
        path.point()
    assert iterations(path.point) == iterations(fresh.point) - 1
    assert np.array_equal(path.point().x, fresh.point().x)


def test_bounds_can_be_cancelled(case):
    form, path = case.path()
    system, stop = path.newton(path.point()), threading.Event()
    stop.set()
    with progress.watched(stop), pytest.raises(progress.Cancelled):
        system.bounds("cost", np.arange(form.n))


def test_bounds_do_not_depend_on_grouping_or_threads(case):
    form, path = case.path()
    system = path.newton(path.point())
    order = np.random.default_rng(0).permutation(form.n)
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(lambda index: system.bounds("cost", index), np.split(order, [0, 1, 4, 50, 300])))
    assert np.array_equal(np.concatenate(parts), cost_bounds(case)[order])


@pytest.mark.parametrize("tolerance", [1e-200, 1e200])
def test_an_unreachable_tolerance_says_what_was_reached(tolerance):
    point = Case(examples.transportation(), 9.0).path()[1].point(tolerance)
    assert not point.reached
    assert point.tolerance == pytest.approx(point.gap / 10, abs=0)
    assert point.tolerance < 1e-10 if tolerance < 1 else point.tolerance > 1
    assert point.gamma > 0.5


def test_running_out_of_iterations_says_what_was_reached(case):
    point = case.path(interior_iterations=3)[1].point()
    assert not point.reached
    assert 1e-8 < point.tolerance < 1
    assert point.gamma > 0.5


@pytest.mark.parametrize("asked", [{"tolerance": 0}, {"tolerance": np.nan}, {"mu": -1}, {"mu": np.inf}])
def test_bad_requests_are_refused(case, asked):
    with pytest.raises(ValueError, match="positive number"):
        case.path()[1].point(**asked)


def spoil_factors(monkeypatch, factor):
    factorise = lu._superlu
    monkeypatch.setattr(lu, "_superlu", lambda matrix, *rest: factorise(matrix / factor, *rest))


def test_an_inaccurate_solve_is_noticed_and_refined(case, monkeypatch):
    true = cost_bounds(case)
    form, path = case.path()
    point = path.point()
    spoil_factors(monkeypatch, 1.01)
    assert path.newton(point).bounds("cost", np.arange(form.n)) == pytest.approx(true, rel=2e-4, abs=0)


@pytest.mark.parametrize("factor", [3.0, 1e-5, 1e-20])
def test_a_bound_that_does_not_settle_is_nan(case, monkeypatch, factor):
    """Factors that are far too large make tiny steps, and tiny corrections to them."""
    true = cost_bounds(case)
    form, path = case.path()
    point = path.point()
    spoil_factors(monkeypatch, factor)
    system, direction = path.newton(point), form.direction("cost", np.array([0]), np.ones(1))
    found = system.bounds("cost", np.arange(form.n))
    assert np.isnan(found).any()
    assert found[~np.isnan(found)] == pytest.approx(true[~np.isnan(found)], rel=1e-3, abs=0)
    assert np.isnan(system.bound(direction))
    assert not system.step(direction, 1e-12).feasible
