"""What is special to PuLP and to the solvers' own interfaces."""

import highspy
import numpy as np
import pytest

from tests.readers import builders
from tests.readers.checks import (
    BASE,
    assert_same,
    bounds_of,
    general_model,
    ignoring_warnings,
    inf,
    quiet_highs,
    quietly,
    refusal,
    row_of,
)
from tests.readers.libraries.checks import relaxed, selected
from tests.resolving import optimum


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


@pytest.mark.parametrize("part", ["ratio", "cube", "objective", "function"])
def test_gurobipy_nonlinear_parts_are_refused(part):
    m = builders.in_gurobipy(BASE)
    m.update()
    x, y = m.getVars()
    if part == "objective":
        m.setObjective(x * x * x)
    elif part == "function":
        m.addConstr(y == pytest.importorskip("gurobipy").nlfunc.exp(x))
    elif pytest.importorskip("gurobipy").gurobi.version() < (14,):
        pytest.skip("Gurobi takes such rows from release 14")
    else:
        m.addConstr(x / (y + 1) <= 1 if part == "ratio" else x * x * x <= 1)
    assert "not a linear program" in refusal(m, relax=True)


def test_gurobipy_ranges_with_a_repeated_name_and_containers():
    m = builders.in_gurobipy(BASE)
    m.update()
    x, y = m.getVars()
    band = m.addRange(x - y, -1, 2, "c1")
    stock, ship = m.addMVar(2, name="stock"), m.addVars(["a", "b"], name="ship")
    caps = m.addConstr(stock <= 5, name="cap")
    model = ignoring_warnings(m)
    assert row_of(model, "c1_2") == (-1, {"x": 1, "y": -1}, 2)
    assert selected(model, "row", [band, caps]) == ["c1_2", "cap[0]", "cap[1]"]
    assert selected(model, "variable", [ship, stock[1]]) == ["ship[a]", "ship[b]", "stock[1]"]


def test_gurobipy_integer_variable_is_not_taken_for_a_range():
    m = builders.in_gurobipy(BASE)
    m.update()
    m.addConstr(m.getVars()[0] + m.addVar(vtype="I", name="Rgr") == 2.5, "r")
    assert "integer variables ('Rgr')" in refusal(m)


def quiet_cplex(**variables):
    built = pytest.importorskip("cplex").Cplex()
    for stream in (built.set_results_stream, built.set_log_stream, built.set_warning_stream):
        stream(None)
    built.variables.add(obj=[1, 2], ub=[3, 4], names=["a", "b"], **variables)
    built.linear_constraints.add([[[0, 1], [1, 1]]], "L", [5.5])
    return built


def test_cplex_fixed_milp():
    built = quiet_cplex(types="IC")
    built.objective.set_sense(built.objective.sense.maximize)
    built.solve()
    built.set_problem_type(built.problem_type.fixed_MILP)
    model = quietly(built)
    built.solve()
    assert bounds_of(model, "a") == (built.solution.get_values("a"),) * 2
    assert optimum(model) == pytest.approx(built.solution.get_objective_value())


@pytest.mark.parametrize("weight", [-2, 3])
def test_cplex_weighted_objective(weight):
    built = quiet_cplex()
    built.objective.set_offset(2)
    built.multiobj.set_weight(0, weight)
    built.solve()  # CPLEX optimises the weighted objective, and reports it without the weight
    assert optimum(quietly(built)) == pytest.approx(weight * built.solution.get_objective_value())
