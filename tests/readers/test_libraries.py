"""Live models, each built with the real library."""

from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest

from ipsens_widgets import ModelWarning
from ipsens_widgets.readers import load
from tests.readers import builders
from tests.readers.checks import (
    BASE,
    assert_same,
    bounds_of,
    general_model,
    inf,
    quiet_highs,
    quietly,
    refusal,
    row_of,
    without_ranges,
)
from tests.resolving import optimum


def relaxed(source):
    assert "relax=True" in refusal(source)
    with pytest.warns(ModelWarning, match="LP relaxation"):
        model = load(source, relax=True)
    assert model.relaxed
    return model


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("library", ["pulp", "pyomo", "linopy", "highspy", "gurobipy", "docplex", "cplex"])
def test_names_sense_constant_and_rows_survive(library, seed):
    model = general_model(seed, 4, 6)
    if library in ("pulp", "linopy"):  # neither has ranged rows, and linopy has no constant
        model = replace(without_ranges(model), constant=model.constant * (library == "pulp"))
    built = getattr(builders, f"in_{library}")(model)
    assert_same(quietly(built), model)
    assert_same(quietly(built), model)


@pytest.mark.parametrize("library", ["pulp", "pyomo", "linopy", "highspy", "gurobipy", "docplex", "cplex"])
def test_a_model_with_no_rows(library):
    model = replace(BASE, A=np.zeros((0, 2)), row_lower=[], row_upper=[], row_names=[])
    assert_same(quietly(getattr(builders, f"in_{library}")(model)), model)


def test_pulp():
    problem = builders.in_pulp(BASE)
    x, y = problem.variables()
    problem += x + 1 >= y
    before = str(problem)
    assert row_of(quietly(problem), "_C1") == (-1, {"x": 1, "y": -1}, inf)
    assert str(problem) == before
    problem += builders.pulp_variable(problem, "b", cat="Binary") <= x
    assert bounds_of(relaxed(problem), "b") == (0, 1)


def test_pulp_with_no_objective_after_writing(tmp_path):
    problem = pytest.importorskip("pulp").LpProblem()
    problem += builders.pulp_variable(problem, "x") >= 1
    problem.writeLP(str(tmp_path / "m.lp"))
    model = quietly(problem)
    assert (model.variable_names, model.cost.tolist()) == (["x"], [0])


def test_pyomo():
    pyo = pytest.importorskip("pyomo.environ")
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
    m.flipped = pytest.importorskip("pyomo.environ").Constraint(expr=m.x + 1 >= m.y)
    assert str(m.flipped.expr) == str(m.y <= m.x + 1)
    assert row_of(quietly(m), "flipped") == (-inf, {"x": -1, "y": 1}, 1)


def test_pyomo_disjunctions_and_missing_values_are_refused():
    pyo, m = pytest.importorskip("pyomo.environ"), builders.in_pyomo(BASE)
    m.unknown = pyo.Param(mutable=True)
    m.row = pyo.Constraint(expr=m.unknown * m.x <= 1)
    assert "Give every parameter a value" in refusal(m)
    m.either = pytest.importorskip("pyomo.gdp").Disjunction(expr=[[m.x <= 1], [m.y <= 1]])
    assert "Disjunct" in refusal(m)


@pytest.mark.filterwarnings("ignore:Variable .* has absent slots")
def test_linopy():
    m = pytest.importorskip("linopy").Model()
    sites, days = pd.Index(["Oslo", "Rome"], name="site"), pd.Index([1, 2], name="day")
    is_open = pd.DataFrame([[True, False], [True, True]], sites, days)
    x = m.add_variables(0, pd.DataFrame([[1, 2], [3, 4]], sites, days), coords=[sites, days], name="x", mask=is_open)
    m.add_constraints(x.sum("site") <= pd.Series([5, 6], days), name="cap")
    m.add_constraints(x.sum("day") >= 1, name="least", mask=pd.Series([False, True], sites))
    m.add_objective((2 * x).sum(), sense="max")
    model = quietly(m)
    assert (model.variable_names, model.upper.tolist()) == (["x[Oslo,1]", "x[Rome,1]", "x[Rome,2]"], [1, 3, 4])
    assert model.row_names == ["cap[1]", "cap[2]", "least[Rome]"]
    assert row_of(model, "cap[2]") == (-inf, {"x[Rome,2]": 1}, 6)
    assert optimum(model) == 16
    m.add_variables(binary=True, name="b")
    assert bounds_of(relaxed(m), "b") == (0, 1)
    m.add_objective((x * x).sum(), overwrite=True)
    assert "quadratic" in refusal(m, relax=True)


def test_highspy_before_and_after_a_solve():
    model = general_model(0)
    highs = builders.in_highspy(model)
    layout = highs.getLp().a_matrix_.format_
    assert_same(quietly(highs), model)
    assert highs.getLp().a_matrix_.format_ == layout
    highs.run()
    for source in (highs, highs.getLp(), highs.getModel()):
        assert_same(quietly(source), model)
    highs.changeColIntegrality(0, highspy.HighsVarType.kInteger)
    assert_same(relaxed(highs), model)
    highs.passHessian(40, 1, highspy.HessianFormat.kTriangular, np.r_[0, np.ones(40, int)], np.array([0]), np.ones(1))
    assert "quadratic" in refusal(highs, relax=True)


def test_highspy_names_what_has_no_name():
    highs = quiet_highs()
    highs.addConstr(highs.addVariable() + highs.addVariable(name="y") + highs.addVariable() <= 1)
    model = quietly(highs)
    assert (model.variable_names, model.row_names) == (["x0", "y", "x2"], ["c0"])


def test_gurobipy():
    m = builders.in_gurobipy(BASE)
    m.update()
    x, y = m.getVars()
    m.addConstr(x + 1 >= y, "lead")
    m.addConstr(x + y == [1, 2])
    m.addRange(x - y, -3, inf, "open")
    model = quietly(m)
    assert model.variable_names == ["x", "y"]
    assert row_of(model, "lead") == (-1, {"x": 1, "y": -1}, inf)
    assert row_of(model, "R3") == (1, {"x": 1, "y": 1}, 2)
    assert row_of(model, "open") == (-3, {"x": 1, "y": -1}, inf)
    m.addVar(2, 5, vtype="S", name="s")
    m.addVar(vtype="B", name="b")
    assert (relaxed(m).lower.tolist(), relaxed(m).upper.tolist()) == ([0] * 4, [3, inf, 5, 1])
    m.addConstr(x <= 1, "lead")
    assert "2 rows named 'lead'" in refusal(m, relax=True)
    m.addConstr(x * y <= 1)
    assert "quadratic" in refusal(m, relax=True)
    m.dispose()
    assert "disposing" in refusal(m)


def test_docplex():
    m = builders.in_docplex(BASE)
    x, y = m.iter_variables()
    m.add_constraint(x + 1 >= y)
    m.add_range(1, x + y + 1, 4, "band")
    m.add_constraint(x <= 2, "bare")
    model = quietly(m)
    assert row_of(model, "c3") == (-1, {"x": 1, "y": -1}, inf)
    assert (row_of(model, "band"), row_of(model, "bare")) == ((0, {"x": 1, "y": 1}, 3), (-inf, {"x": 1}, 2))
    b = m.binary_var("b")
    assert bounds_of(relaxed(m), "b") == (0, 1)
    m.add_indicator(b, x <= 1)
    assert "logical" in refusal(m, relax=True)
    m.minimize(x * x)
    assert "quadratic" in refusal(m, relax=True)
