"""One Model, built again in each modelling library as its users would."""

import numpy as np
import pytest

from tests.readers.checks import inf, quiet_highs


def _rows(model, variables, total=sum):
    for name, row, lower, upper in zip(
        model.row_names, model.A.toarray(), model.row_lower, model.row_upper, strict=True
    ):
        yield name, _sum(row, variables, total), float(lower), float(upper)


def _sum(values, variables, total=sum):
    return total(value * variable for value, variable in zip(values.tolist(), variables, strict=True) if value)


def _columns(model, infinity=None):
    no_lower, no_upper = (None, None) if infinity is None else (-infinity, infinity)
    for name, lower, upper in zip(model.variable_names, model.lower.tolist(), model.upper.tolist(), strict=True):
        yield name, no_lower if lower == -inf else lower, no_upper if upper == inf else upper


def _compared(expression, lower, upper):
    if lower == upper:
        return expression == upper
    return expression <= upper if lower == -inf else expression >= lower


def pulp_variable(problem, *arguments, **options):
    """PuLP 4 makes variables only through their problem, and PuLP before 3.3 only without it."""
    pulp = pytest.importorskip("pulp")
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments, **options)


def in_pulp(model):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("demo", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    x = [pulp_variable(problem, *column) for column in _columns(model)]
    problem += _sum(model.cost, x, pulp.lpSum) + model.constant
    for name, *row in _rows(model, x, pulp.lpSum):
        problem += _compared(*row), name
    return problem


def in_pyomo(model):
    pyo = pytest.importorskip("pyomo.environ")
    block = pyo.ConcreteModel()
    for name, lower, upper in _columns(model):
        block.add_component(name, pyo.Var(bounds=(lower, upper)))
    x = [block.component(name) for name in model.variable_names]
    sense = pyo.maximize if model.maximize else pyo.minimize
    block.goal = pyo.Objective(expr=_sum(model.cost, x) + model.constant, sense=sense)
    for name, expression, lower, upper in _rows(model, x):
        block.add_component(
            name, pyo.Constraint(expr=expression == upper if lower == upper else (lower, expression, upper))
        )
    return block


def in_linopy(model):
    built = pytest.importorskip("linopy").Model()
    x = [built.add_variables(lower, upper, name=name) for name, lower, upper in _columns(model, inf)]
    built.add_objective(
        built.linexpr(*zip(model.cost.tolist(), x, strict=True)), sense="max" if model.maximize else "min"
    )
    for name, row, lower, upper in zip(
        model.row_names, model.A.toarray(), model.row_lower, model.row_upper, strict=True
    ):
        built.add_constraints(_compared(built.linexpr(*zip(row.tolist(), x, strict=True)), lower, upper), name=name)
    return built


def in_highspy(model):
    highs = quiet_highs()
    x = [highs.addVariable(lower, upper, name=name) for name, lower, upper in _columns(model, inf)]
    for name, expression, lower, upper in _rows(model, x):
        highs.addConstr(expression == [lower, upper], name=name)
    highs.changeColsCost(len(x), np.arange(len(x)), model.cost)
    highs.changeObjectiveOffset(model.constant)
    (highs.setMaximize if model.maximize else highs.setMinimize)()
    return highs


def gurobi_environment():
    gurobipy = pytest.importorskip("gurobipy")
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        pytest.skip(f"Gurobi has no licence: {error}")


def in_gurobipy(model):
    built = pytest.importorskip("gurobipy").Model("demo", env=gurobi_environment())
    x = [built.addVar(lower, upper, name=name) for name, lower, upper in _columns(model, inf)]
    built.setObjective(_sum(model.cost, x) + model.constant, -1 if model.maximize else 1)
    for name, expression, lower, upper in _rows(model, x):
        if -inf < lower < upper < inf:
            built.addRange(expression, lower, upper, name)
        else:
            built.addConstr(_compared(expression, lower, upper), name)
    return built


def in_docplex(model):
    built = pytest.importorskip("docplex.mp.model").Model("demo")
    x = [built.continuous_var(lower, upper, name) for name, lower, upper in _columns(model, 1e20)]
    built.set_objective("max" if model.maximize else "min", _sum(model.cost, x) + model.constant)
    for name, expression, lower, upper in _rows(model, x):
        if -inf < lower < upper < inf:
            built.add_range(lower, expression, upper, name)
        else:
            built.add_constraint(_compared(expression, lower, upper), name)
    return built


def in_cplex(model):
    pytest.importorskip("cplex")
    return in_docplex(model).get_cplex()


def in_cvxpy(model):
    cp = pytest.importorskip("cvxpy")
    x = [cp.Variable(name=name, bounds=[lower, upper]) for name, lower, upper in _columns(model)]
    rows = [_compared(*row).set_label(name) for name, *row in _rows(model, x)]
    return cp.Problem((cp.Maximize if model.maximize else cp.Minimize)(_sum(model.cost, x) + model.constant), rows)


def in_pywraplp(model):
    solver = pytest.importorskip("ortools.linear_solver.pywraplp").Solver.CreateSolver("GLOP")
    x = [solver.NumVar(lower, upper, name) for name, lower, upper in _columns(model, inf)]
    (solver.Maximize if model.maximize else solver.Minimize)(_sum(model.cost, x) + model.constant)
    for name, expression, lower, upper in _rows(model, x):
        solver.Add(expression <= 0, name).SetBounds(lower, upper)
    return solver


def in_model_builder(model):
    built = pytest.importorskip("ortools.linear_solver.python.model_builder").Model()
    x = [built.new_num_var(lower, upper, name) for name, lower, upper in _columns(model, inf)]
    (built.maximize if model.maximize else built.minimize)(_sum(model.cost, x) + model.constant)
    for name, expression, lower, upper in _rows(model, x):
        built.add_linear_constraint(expression, lower, upper, name)
    return built


def in_mathopt(model):
    built = pytest.importorskip("ortools.math_opt.python.mathopt").Model(name="demo")
    x = [built.add_variable(lb=lower, ub=upper, name=name) for name, lower, upper in _columns(model, inf)]
    built.set_objective(_sum(model.cost, x) + model.constant, is_maximize=model.maximize)
    for name, expression, lower, upper in _rows(model, x):
        built.add_linear_constraint(lb=lower, ub=upper, expr=expression, name=name)
    return built


def in_mip(model):
    mip = pytest.importorskip("mip")
    built = mip.Model("demo", solver_name="CBC")
    built.verbose = 0
    x = [built.add_var(name, lower, upper) for name, lower, upper in _columns(model, inf)]
    built.objective = (mip.maximize if model.maximize else mip.minimize)(_sum(model.cost, x) + model.constant)
    for name, *row in _rows(model, x):
        built.add_constr(_compared(*row), name)
    return built


def in_cobra(model):
    cobra = pytest.importorskip("cobra")
    built = cobra.Model("demo")
    built.solver = "glpk"
    built.add_reactions([cobra.Reaction(name, "", "", lower, upper) for name, lower, upper in _columns(model, inf)])
    x = [reaction.flux_expression for reaction in built.reactions]
    goal = _sum(model.cost, x) + model.constant
    built.objective = built.problem.Objective(goal, direction="max" if model.maximize else "min")
    for name, expression, lower, upper in _rows(model, x):
        sides = {"lb": None if lower == -inf else lower, "ub": None if upper == inf else upper}
        built.add_cons_vars(built.problem.Constraint(expression, name=name, **sides))
    return built
