"""The figures and propositions of Yıldırım and Todd (2002)."""

import numpy as np
import pytest

from ipsens_widgets import examples
from ipsens_widgets.core.interior import guarantee
from tests.interior.models import INF, Case, build, random_case, random_direction

# Tables 6.1 to 6.4: b1 to b6, then x11 to x33. The third line of each is the exact central path at the second µ.
# fmt: off
TABLES = [
    (examples.transportation, 3.94e-4, 0.025,
     [1.653, 2.554, 2.542] + [2.496] * 3 + [1.126e-3] * 3 + [7.825e-4] * 3 + [6.994e-4] * 3),
    (examples.transportation, 2.62e-5, 0.025,
     [1.639, 2.572, 2.519] + [2.48] * 3 + [7.505e-5] * 3 + [5.238e-5] * 3 + [4.685e-5] * 3),
    (examples.transportation, 2.62e-5, 0.002,
     [1.6381, 2.5961, 2.5187] + [2.4738] * 3 + [7.5605e-5] * 3 + [5.2684e-5] * 3 + [4.6948e-5] * 3),
    (examples.transportation_modified, 2.42e-4, 0.025,
     [1.999, 1.513e-3, 2, 2, 1.513e-3, 1.513e-3, 1, 0.777, 0.777, 1.335, 0.9, 0.9, 1, 0.777, 0.777]),
    (examples.transportation_modified, 1.58e-5, 0.025,
     [2, 1.012e-4, 2, 2, 1.012e-4, 1.012e-4, 1, 0.777, 0.777, 1.334, 0.9, 0.9, 1, 0.777, 0.777]),
    (examples.transportation_modified, 1.58e-5, 0.002,
     [1.9999, 9.9514e-5, 2, 2, 9.9514e-5, 9.9514e-5, 1, 0.7774, 0.7774, 1.3339, 0.8999, 0.8999, 1, 0.7774, 0.7774]),
]
# fmt: on


@pytest.mark.parametrize(("example", "mu", "within", "printed"), TABLES)
def test_tables(example, mu, within, printed):
    path = Case(example(), 9.0).path()[1]
    point = path.point(mu=mu)
    system = path.newton(point)
    assert point.mu == pytest.approx(mu, rel=1e-6)
    assert [*system.bounds("rhs", np.arange(9, 15)), *system.bounds("cost", np.arange(9))] == pytest.approx(
        printed, rel=within
    )


@pytest.mark.parametrize("kinds", [["rhs"], ["cost"], ["rhs", "cost", "lower", "upper"]])
def test_step_is_feasible_just_inside_the_bound_and_not_outside(kinds):
    """Propositions 2.2 and 2.3, and their extension to every shape of model and of direction."""
    tried = 0
    for seed in range(40):
        case = random_case(seed)
        form, path = case.path()
        point = path.point(1e-4)
        system, direction = path.newton(point), random_direction(form, kinds, seed)
        bound = system.bound(direction)
        if not 0 < bound < INF:
            assert system.step(direction, 1e3).feasible == (bound == INF)
            continue
        tried += 1
        for t in (0.999 * bound, -0.999 * bound):
            step = system.step(direction, t)
            assert step.feasible
            assert step.gap <= point.gap * (1 + 1e-12)
            lacking = residuals(form, point, point), residuals(form.moved(direction, t), point, step)
            for before, after in zip(*lacking, strict=True):
                assert after == pytest.approx(before, abs=1e-9 * (1 + bound))
            assert not system.step(direction, t * 1.002).feasible
    assert tried >= 15


def residuals(form, pairs, at):
    """What a point or a step lacks in the rows, the fixed entries, the slacks and the dual equations."""
    sign, scale = np.where(pairs.is_upper, -1, 1), form.scale[pairs.index]
    limit = np.where(pairs.is_upper, form.up[pairs.index], form.lo[pairs.index])
    multipliers = np.bincount(pairs.index, sign * at.s * scale / abs(form.worth), at.z.size)
    return (
        form.M @ at.z,
        (at.z - form.lo)[form.fixed],
        sign * (at.z[pairs.index] - limit) - at.x / scale,
        (form.cost - form.M.T @ at.y - multipliers)[~form.fixed],
    )


@pytest.mark.parametrize("dimensions", [(0, 0), (2, 0), (0, 2), (2, 2)])
def test_dual_formulation_gives_the_same_bounds(dimensions):
    """Section 3. In the dual, max bᵀy with Aᵀy ≤ c, costs and right-hand sides change places."""
    m, n = 6, 14
    primal = examples.degenerate(m, n, *dimensions, seed=1)
    dual = build(primal.A.T, primal.rhs, [(-INF, INF)] * m, [(-INF, c) for c in primal.cost], maximize=True)
    first, second = (path.newton(path.point(mu=1e-6)) for _, path in (Case.of(primal).path(), Case.of(dual).path()))
    assert first.bounds("rhs", n + np.arange(m)) == pytest.approx(second.bounds("cost", np.arange(m)), rel=1e-5)
    assert first.bounds("cost", np.arange(n)) == pytest.approx(second.bounds("rhs", m + np.arange(n)), rel=1e-5)


def test_guarantee():
    assert guarantee(1.0, 15, 9) == pytest.approx(1 / 3)
    assert guarantee(0.5, 15, 4) == pytest.approx(1 / 8)
    assert guarantee(1.0, 0, 0) == guarantee(1.0, 4, 0) == 1
