"""Each route through the linear algebra gives what the others give."""

import numpy as np
import pytest
from scipy import sparse

from ipsens_widgets import examples
from ipsens_widgets.core.form import Form
from ipsens_widgets.core.interior import dependence
from ipsens_widgets.core.interior.factors import augmented_system, many_solves, normal_equations
from ipsens_widgets.core.interior.matrices import Entries
from ipsens_widgets.core.interior.newton_step import NewtonStep
from ipsens_widgets.core.interior.problem import Problem
from tests.interior.models import INF, Case, all_bounds, build, random_case
from tests.interior.precise import system_at


def test_a_zero_pivot_in_an_update_is_a_failure(monkeypatch):
    """The rows differ only in columns whose weight is lost beside the first's."""
    monkeypatch.setattr(normal_equations, "_REGULARISATION", 0.0)
    model = build([[1, 1, 0], [1, 0, 1]], [1, 1, 1], [(0, INF)] * 3, [(1, 1), (1, 1)])
    normal = normal_equations.NormalEquations(Problem(Form.of(model), 1e-11))
    assert normal.update(np.ones(3))
    assert not normal.update(np.array([1.0, 1e30, 1e30]))
    assert normal.update(np.ones(3))
    assert normal.solve(np.zeros(3), np.ones(2))[0] == pytest.approx(np.array([2, 1, 1]) / 3)


def test_a_singular_basis_does_not_hide_a_dependent_row(monkeypatch):
    monkeypatch.setattr(dependence, "largest_basis", lambda G: (np.arange(3), np.arange(0)))
    G = np.array([[0.1, 0.7, 0.3, 1.1], [0.3, 0.2, 0.9, 0.6], [0.4, 0.9, 1.2, 1.7]])
    found = dependence.Dependence(3, Entries.of(sparse.csc_array(G)), 1e-11)
    assert abs(found.null.toarray()) == pytest.approx(np.ones((1, 3)))


@pytest.mark.parametrize("factor", [2.0, 10.0])
def test_a_long_chain_of_multiples_is_not_dependent(factor):
    G = sparse.csc_array(np.eye(100) - factor * np.eye(100, k=1))
    assert dependence.Dependence(100, Entries.of(G), 1e-11).redundant.size == 0


@pytest.mark.parametrize("compiled", [False, True])
def test_both_block_solvers_are_right_without_refinement(monkeypatch, compiled):
    monkeypatch.setattr(many_solves, "_use_kernels", lambda size: compiled)
    monkeypatch.setattr(NewtonStep, "along", lambda *given: None)
    for case in [Case.of(examples.planning(60)), *(random_case(seed, largest=12) for seed in range(12))]:
        path = case.path()[1]
        point = path.point(1e-6)
        true = all_bounds(case.model, system_at(case.model, point))
        assert all_bounds(case.model, path.newton(point)) == pytest.approx(true, rel=1e-3, abs=0)


def test_far_more_inequalities_than_variables(monkeypatch):
    monkeypatch.setattr(augmented_system, "_MANY_ROWS", 0)
    rng = np.random.default_rng(0)
    A = sparse.random_array((70, 8), density=0.4, random_state=rng).ceil()
    case = Case.of(build(A, 1 + rng.random(8), [(0, 2)] * 8, [(b, INF) for b in rng.random(70) * A.sum(axis=1) - 0.5]))
    form, path = case.path()
    assert normal_equations._border_columns(Problem(form, 1e-11))[:8].all()
    point = path.point()
    assert point.reached
    true = all_bounds(case.model, system_at(case.model, point))
    assert all_bounds(case.model, path.newton(point)) == pytest.approx(true, rel=1e-3, abs=0)
