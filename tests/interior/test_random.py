"""Seeded degenerate models of every shape, against high-precision arithmetic."""

from dataclasses import replace

import numpy as np
import pytest

from ipsens_widgets.core.form import Form
from tests.interior.models import Case, all_bounds, has_strict_interior, random_case, random_direction, rescaled
from tests.interior.precise import central_system, system_at


def check(case, tolerance):
    path = case.path()[1]
    point = path.point(tolerance)
    assert point.reached
    assert point.gamma > 0.999
    assert point.gap == pytest.approx(tolerance * (1 + abs(case.objective)) * bool(point.x.size), rel=1e-5, abs=0)
    ours, true = (all_bounds(case.model, system) for system in (path.newton(point), system_at(case.model, point)))
    assert ours == pytest.approx(true, rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_bounds_are_those_of_exact_arithmetic(seed):
    check(random_case(seed), [1e-1, 1e-4, 1e-8, 1e-10][seed % 4])


@pytest.mark.parametrize("seed", [27, 37, 44, 68, 86, 118, 160, 227, 251, 273, 277, 2048])
def test_data_spread_over_many_decades(seed):
    for tolerance in (1e-1, 1e-8):
        check(random_case(seed, largest=9, decades=5), tolerance)


@pytest.mark.parametrize("seed", range(12))
def test_far_bounds_in_place_of_infinite_ones(seed):
    model, objective = random_case(seed, largest=9)
    far = 10.0 ** (4 + seed % 6)
    check(Case(replace(model, lower=model.lower.clip(-far), upper=model.upper.clip(max=far)), objective), 1e-8)


def test_with_a_strict_interior_the_point_is_central_in_any_units():
    cases = [random_case(seed) for seed in range(60)]
    cases = [case for case in cases if all(has_strict_interior(Form.of(case.model)))]
    assert len(cases) >= 15
    for seed, case in enumerate(cases):
        tolerance = [1e-1, 1e-8][seed % 2]
        point = case.path()[1].point(tolerance)
        central = central_system(case.model, point)
        assert point.x == pytest.approx(central.x.astype(float), rel=1e-4, abs=0)
        other, factors = rescaled(case, seed)
        path = other.path()[1]
        bounds = all_bounds(other.model, path.newton(path.point(tolerance)))
        assert bounds == pytest.approx(factors * all_bounds(case.model, central), rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_mixed_directions(seed):
    case = random_case(seed)
    form, path = case.path()
    point = path.point()
    system = path.newton(point)
    first, second = random_direction(form, ["rhs", "lower"], seed), random_direction(form, ["cost", "upper"], seed)
    both = first * 2 + second * -3
    true = system_at(case.model, point).bound(
        both.lo * form.scale, both.up * form.scale, both.cost * form.worth / form.scale
    )
    assert system.bound(both) == pytest.approx(true, rel=1e-3, abs=0)
    for linear in (system.ratios, system.obstruction):
        parts = 2 * linear(first) - 3 * linear(second)
        assert linear(both) == pytest.approx(parts, abs=1e-4 * np.abs(parts).max(initial=0))
