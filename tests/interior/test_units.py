"""Propositions 2.2 and 2.3 hold in any units, and a model with no interior says so."""

from dataclasses import replace

import numpy as np
import pytest

import ipsens_widgets as ips
from ipsens_widgets.core.form import Form
from tests.interior.models import INF, all_bounds, build, has_strict_interior, random_case, rescaled, wide_case
from tests.interior.precise import central_system, system_at
from tests.resolving import resolved

POSITIVE = (0, INF)


def small_beside_large(extra_rows=(), extra_limits=()):
    """The last three variables are small. The last of all is there for the extra rows."""
    A = [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [1, 1, 0, 0, 0], [0, 0, 1e-3, 0, -1], [0, 0, 0, 1, 0], *extra_rows]
    limits = [(-INF, b) for b in (45000000, 45000250, 90000100, 2.5e-6, 7)]
    bounds = [*[POSITIVE] * 4, POSITIVE if extra_rows else (0, 0)]
    return build(A, [1250000.5, 980000, 4e-5, 3, 0], bounds, [*limits, *extra_limits], maximize=True)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-8, 1e-12])
def test_small_limits_beside_large_ones(tolerance):
    analysis = ips.analyze(small_beside_large())
    point = analysis.iterate(tolerance)
    assert (point.reached, point.primal_interior, point.dual_interior) == (True, True, True)
    bounds = analysis.ranges("rhs", methods=["interior"], tolerance=tolerance)["interior"]
    for row, room in (("r3", 2.5e-6), ("r4", 7)):
        assert room / 2 < bounds[row] <= room * (1 + 1e-11)
        assert not analysis.newton_step(-1.001 * room, rhs={row: 1}, tolerance=tolerance).feasible


@pytest.mark.parametrize(
    ("rows", "limits"),
    [
        pytest.param([[0, 0, 0, 0, 1]], [(-INF, 0)], id="in the small row"),
        pytest.param([[1, 0, 0, 0, 0], [0, 0, 0, 0, 1]], [(45000000, INF), (-INF, 1e-20)], id="in a large row"),
    ],
)
def test_relaxing_one_limit_does_not_swamp_the_small_ones(rows, limits):
    analysis = ips.analyze(small_beside_large(rows, limits))
    point = analysis.iterate()
    assert (point.reached, point.primal_interior, point.dual_interior) == (True, False, True)
    bounds = analysis.ranges("rhs", ["r3", "r4"], methods=["interior"])["interior"]
    assert bounds.tolist() == pytest.approx([2.5e-6, 7], rel=0.02)


def test_room_that_only_a_large_cost_hides():
    """x0 + x1 ≤ x2 has room wherever x2 is positive, which costs twelve orders of magnitude more than the rest."""
    model = build([[1, 1, -1, 0], [0, 0, 0, 1]], [1e-6, 0, 1e6, -1e-6], [POSITIVE] * 4, [(-INF, 0), (-INF, 1e6)])
    point = ips.analyze(model).iterate()
    assert point.primal_interior
    assert point.variables["x0"] + point.variables["x1"] < point.variables["x2"]


@pytest.mark.parametrize("seed", [*range(40), 765])
def test_data_over_twelve_orders_of_magnitude(seed):
    """Seed 765 needs shifts that stay above the rounding of their limits."""
    case, interiors = wide_case(seed, decades=12)
    path = case.path()[1]
    point = path.point()
    assert point.reached
    assert (point.primal_interior, point.dual_interior) == interiors
    if all(interiors):
        true = all_bounds(case.model, central_system(case.model, point))
        assert all_bounds(case.model, path.newton(point)) == pytest.approx(true, rel=0.01, abs=0)


@pytest.mark.parametrize(("seed", "tolerance"), [(546, 1e-8), (546, 1e-10), (261, 1e-2)])
def test_bounds_where_the_usual_factors_lose_a_pivot(seed, tolerance):
    case = wide_case(seed, decades=12)[0]
    path = case.path()[1]
    point = path.point(tolerance)
    true = all_bounds(case.model, system_at(case.model, point))
    assert all_bounds(case.model, path.newton(point)) == pytest.approx(true, rel=1e-3, abs=0)


def test_centring_survives_a_shift_that_grows_many_times_over():
    assert wide_case(192, decades=12)[0].path()[1].point(1e-2).reached


@pytest.mark.parametrize("seed", range(30))
def test_units_do_not_change_whether_there_is_an_interior(seed):
    case = random_case(seed, largest=9)
    point = rescaled(case, seed, decades=6)[0].path()[1].point()
    assert (point.primal_interior, point.dual_interior) == has_strict_interior(Form.of(case.model))


@pytest.mark.parametrize("tolerance", [1e-2, 1e-8])
def test_no_step_is_feasible_for_a_model_with_no_optimum(tolerance):
    no_primal = build([[1, 1, 0], [0, 1, 1]], [1, -1, 1], [POSITIVE] * 3, [(-INF, 0), (2, 2)])
    no_dual = replace(no_primal, A=[[1, -1, 0], [0, 0, 1]], row_lower=[1, 2], row_upper=[1, 2])
    for model, direction in ((no_primal, {"rhs": {"r0": 1}}), (no_dual, {"cost": {"x0": 1}})):
        analysis = ips.analyze(model)
        point = analysis.iterate(tolerance)
        assert (point.primal_interior, point.dual_interior) == (model is no_dual, model is no_primal)
        t = 0.5 * analysis.along(**direction, tolerance=tolerance)["interior"]
        assert t > 0
        assert analysis.newton_step(t, **direction, tolerance=tolerance).feasible
        assert not analysis.newton_step(-t, **direction, tolerance=tolerance).feasible


def test_a_feasible_step_always_has_a_model_with_an_optimum():
    refused = 0
    for seed in range(25):
        model = random_case(seed).model
        analysis = ips.analyze(model)
        for row, bound in analysis.ranges("rhs", methods=["interior"], tolerance=1e-2)["interior"].items():
            for t in np.array([-0.99, 0.99]) * bound if 0 < bound < INF else []:
                feasible = analysis.newton_step(t, rhs={row: 1}, tolerance=1e-2).feasible
                assert feasible == (resolved(model, t, {"rhs": {row: 1}}) != "infeasible")
                refused += not feasible
    assert refused >= 5
