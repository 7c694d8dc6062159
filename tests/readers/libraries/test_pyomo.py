"""Pyomo's kinds of model and component."""

import numpy as np
import pytest

from ipsens_widgets import ModelError
from tests.readers import builders
from tests.readers.checks import BASE, assert_same, bounds_of, ignoring_warnings, inf, quietly, refusal, row_of
from tests.readers.libraries.checks import coordinates, relaxed, selected
from tests.resolving import optimum

pyo = pytest.importorskip("pyomo.environ")


def test_pyomo():
    m = pyo.ConcreteModel("plan")
    m.x = pyo.Var(["a b", 2], within=pyo.NonNegativeReals)
    m.unused, m.open = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    m.open.fix(1)
    m.cap = pyo.Param(mutable=True, initialize=4)
    m.total = pyo.Expression(expr=m.x["a b"] + m.x[2] + m.open)
    m.site = pyo.Block()
    m.site.limit = pyo.Constraint(expr=m.cap >= m.total + 1)
    m.least = pyo.Constraint(expr=m.x[2] + 1 >= m.cap)
    m.scaled = pyo.Constraint(expr=3 * m.open * m.x[2] <= 9)
    m.off = pyo.Constraint(expr=m.x[2] ** 2 <= 1)
    m.off.deactivate()
    model = quietly(m)
    assert (model.variable_names, bounds_of(model, "open"), model.name) == (["x[a b]", "x[2]", "open"], (1, 1), "plan")
    assert row_of(model, "site.limit") == (-inf, {"x[a b]": 1, "x[2]": 1, "open": 1}, 3)
    assert row_of(model, "least") == (3, {"x[2]": 1}, inf)
    assert row_of(model, "scaled") == (-inf, {"x[2]": 3}, 9)
    assert m.open.fixed
    assert str(m.total.expr) == "x[a b] + x[2] + open"
    m.uses = pyo.Constraint(expr=m.unused <= 1)
    assert bounds_of(relaxed(m), "unused") == (0, 1)
    m.off.activate()
    assert "nonlinear term in row 'off'" in refusal(m, relax=True)
    m.one, m.two = pyo.Objective(expr=m.x[2]), pyo.Objective(expr=-m.x[2])
    assert "several objectives" in refusal(m)
    assert "create_instance" in refusal(pyo.AbstractModel())


def test_pyomo_rows_with_variables_on_both_sides_are_as_pyomo_keeps_them():
    m = builders.in_pyomo(BASE)
    m.flipped = pyo.Constraint(expr=m.x + 1 >= m.y)
    assert str(m.flipped.expr) == str(m.y <= m.x + 1)
    assert row_of(quietly(m), "flipped") == (-inf, {"x": -1, "y": 1}, 1)


def test_pyomo_disjunctions_and_missing_values_are_refused():
    m = builders.in_pyomo(BASE)
    m.unknown = pyo.Param(mutable=True)
    m.row = pyo.Constraint(expr=m.unknown * m.x <= 1)
    assert "Give every parameter a value" in refusal(m)
    m.either = pytest.importorskip("pyomo.gdp").Disjunction(expr=[[m.x <= 1], [m.y <= 1]])
    assert "Disjunct" in refusal(m)


def solved_by_pyomo(m):
    copy = m.clone()
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(copy))
    return pytest.approx(pyo.value(copy.goal))


@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_a_dae_model_is_read_once_it_is_discretised(scheme):
    dae, m = pytest.importorskip("pyomo.dae"), pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.level, m.flow = pyo.Var(m.t), pyo.Var(m.t, bounds=(-1, 1))
    m.change = dae.DerivativeVar(m.level, wrt=m.t)
    m.law = pyo.Constraint(m.t, rule=lambda m, t: m.change[t] == m.flow[t] - m.level[t])
    m.level[0].fix(2)
    m.area = dae.Integral(m.t, wrt=m.t, rule=lambda m, t: m.level[t])
    m.goal = pyo.Objective(expr=m.area)
    assert "not discretised" in refusal(m)
    pyo.TransformationFactory(scheme).apply_to(m, nfe=4)
    assert optimum(quietly(m)) == solved_by_pyomo(m)


def test_a_disjunction_is_read_once_it_is_transformed():
    m = builders.in_pyomo(BASE)
    m.either = pytest.importorskip("pyomo.gdp").Disjunction(expr=[[m.x <= 1], [m.y <= 0.5]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=10)
    assert optimum(ignoring_warnings(m, fix_integers=True)) == solved_by_pyomo(m)


def test_a_matrix_constraint():
    matrix, m = pytest.importorskip("pyomo.core.base.matrix_constraint"), builders.in_pyomo(BASE)
    m.more = matrix.MatrixConstraint([1, -1, 2], [0, 1, 1], [0, 2, 3], [None, 1], [2, 3], [m.x, m.y])
    model = quietly(m)
    assert (row_of(model, "more[0]"), row_of(model, "more[1]")) == ((-inf, {"x": 1, "y": -1}, 2), (1, {"y": 2}, 3))
    assert selected(model, "row", m.more) == ["more[0]", "more[1]"]


def test_templatized_components_are_read_and_stay_templates(monkeypatch):
    def built():
        m = pyo.ConcreteModel()
        m.sites = pyo.RangeSet(3)
        m.cap = pyo.Param(m.sites, initialize={1: 4, 2: 5, 3: 6}, mutable=True)
        m.x = pyo.Var(m.sites, within=pyo.NonNegativeReals)
        m.limit = pyo.Constraint(m.sites, rule=lambda m, i: 2 * m.x[i] <= m.cap[i])
        m.total = pyo.Constraint(rule=lambda m: (1, sum(m.x[i] for i in m.sites), 7))
        m.goal = pyo.Objective(rule=lambda m: -sum(m.cap[i] * m.x[i] for i in m.sites))
        return m

    expected = quietly(built())
    monkeypatch.setattr("pyomo.core.base.constraint.TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr("pyomo.core.base.objective.TEMPLATIZE_OBJECTIVES", True)
    m = built()
    assert_same(quietly(m), expected)
    assert all(hasattr(part, "template_expr") for part in (m.limit[1], m.goal))


def test_a_kernel_block():
    pk = pytest.importorskip("pyomo.kernel")
    m = pk.block()
    m.cap = pk.parameter(4)
    m.x = pk.variable_dict({"a": pk.variable(lb=0, ub=m.cap), "b": pk.variable(domain=pk.NonNegativeReals)})
    m.site = pk.block()
    m.site.rows = pk.constraint_list([pk.constraint(m.x["a"] + m.x["b"] <= 2 * m.cap)])
    m.line = pk.linear_constraint(variables=m.x.values(), coefficients=[1, -1], lb=-1)
    m.table = pk.matrix_constraint(np.array([[1, 3]]), ub=20, x=list(m.x.values()))
    m.goal = pk.objective(pk.expression(3 * m.x["a"]) + m.x["b"], sense=pk.maximize)
    model = quietly(m)
    assert (optimum(model), model.inputs.to_dict()) == (16, {"cap": 4})
    assert row_of(model, "table[0]") == (-inf, {"x[a]": 1, "x[b]": 3}, 20)
    assert row_of(model, "line") == (-1, {"x[a]": 1, "x[b]": -1}, inf)
    assert optimum(model.input_source.rebuild({"cap": 2})) == 8
    assert (selected(model, "row", m.site.rows), selected(model, "variable", m.x["b"])) == (["site.rows[0]"], ["x[b]"])
    m.cone = pk.conic.quadratic(m.x["b"], [m.x["a"]])
    assert "nonlinear term in row 'cone'" in refusal(m)


def test_coordinates_and_components():
    m = pyo.ConcreteModel()
    m.site, m.day = pyo.Set(initialize=["Oslo, N", "Rome"]), pyo.RangeSet(2)
    m.ship = pyo.Var(m.site, m.site, bounds=(0, 1))
    m.plan = pyo.Block(m.day)
    for block in m.plan.values():
        block.cap = pyo.Constraint(m.site, rule=lambda _, site: m.ship[site, "Rome"] <= 1)
    m.plan[2].cap["Rome"].deactivate()
    model = quietly(m)
    dimensions, members = coordinates(model.row_families)["plan.cap"]
    assert (dimensions, list(members.values())) == (("day", "site"), [(1, "Oslo, N"), (1, "Rome"), (2, "Oslo, N")])
    assert coordinates(model.variable_families)["ship"][0] == ("site", "site_2")
    assert selected(model, "row", m.plan[2].cap) == ["plan[2].cap['Oslo, N']"]
    assert selected(model, "row", m.plan[:].cap["Rome"]) == ["plan[1].cap[Rome]"]
    with pytest.raises(ModelError, match="no part of the model"):
        selected(model, "row", m.plan[2].cap["Rome"])


def test_numpy_numbers_and_a_default_value():
    m = builders.in_pyomo(BASE)
    m.share = pyo.Param([1, 2, 3], default=2, mutable=True)
    m.y.setlb(np.array([0.5]))
    m.mix = pyo.Constraint(expr=m.y <= np.float32(3) * m.share[2] + np.int64(1))
    model = quietly(m)
    assert (bounds_of(model, "y"), row_of(model, "mix")) == ((0.5, inf), (-inf, {"y": 1}, 7))
    assert (selected(model, "input", m.share), list(m.share._data)) == (["share[2]"], [2])


def test_a_product_that_cancels_leaves_a_fixed_variable_in_its_row():
    m = builders.in_pyomo(BASE)
    m.x.fix(1)
    m.row = pyo.Constraint(expr=(m.y - m.y) * m.y + 2 * m.x + m.y <= 4)
    assert row_of(quietly(m), "row") == (-inf, {"x": 2, "y": 1}, 4)


def test_a_domain_with_gaps_is_not_taken_for_the_integers():
    m = builders.in_pyomo(BASE)
    m.x.domain = pyo.RangeSet(0, 4, 2)
    assert "domain has gaps" in refusal(m, fix_integers=True)


def test_a_range_between_variables_is_refused():
    m = builders.in_pyomo(BASE)
    m.between = pyo.Constraint(expr=pyo.inequality(0, m.x, m.y))
    assert "Write it as two rows" in refusal(m)
