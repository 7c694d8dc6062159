"""Models with no optimum, bases that are not optimal, and requests that do not fit the model."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import ipsens_widgets as ips
from tests.analysis.random_models import random_model
from tests.resolving import resolved


@pytest.fixture(scope="module")
def analysis():
    return ips.analyze(ips.examples.transportation_modified())


def test_an_infeasible_model_names_a_smallest_conflict():
    rows, limits = [[1, 1, 0], [0, 1, 1], [-1, 0, 0], [0, 0, 1]], [2, 9, -3, 5]
    with pytest.raises(
        ips.InfeasibleError, match=r"rows 'ub0', 'ub2' together with the bound 'x1 ≥ 0'\. Loosen"
    ) as caught:
        ips.analyze(ips.Model.from_linprog([1, 1, 1], rows, limits))
    assert (caught.value.rows, caught.value.bounds) == (["ub0", "ub2"], [("x1", "lower")])
    assert pickle.loads(pickle.dumps(caught.value)).rows == ["ub0", "ub2"]


def test_an_unbounded_model_names_the_variables_of_a_ray():
    with pytest.raises(ips.UnboundedError, match="as 'x0', 'x1' rise") as caught:
        ips.analyze(
            ips.Model.from_linprog(
                [1, 0, 1], A_eq=[[1, -2, 0]], b_eq=[1], bounds=[(0, None)] * 2 + [(0, 1)], maximize=True
            )
        )
    assert caught.value.ray == {"x0": 1, "x1": 0.5}


def only(model, rows, bounds):
    """The model with no objective, and only these rows and bounds."""
    kept, names = np.isin(model.row_names, rows), model.variable_names
    return replace(
        model,
        cost=0 * model.cost,
        row_lower=np.where(kept, model.row_lower, -np.inf),
        row_upper=np.where(kept, model.row_upper, np.inf),
        lower=np.where([(name, "lower") in bounds for name in names], model.lower, -np.inf),
        upper=np.where([(name, "upper") in bounds for name in names], model.upper, np.inf),
    )


@pytest.mark.parametrize("seed", range(60))
def test_conflicts_and_rays_of_random_models_are_real(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    shift = rng.integers(-3, 4, len(model.row_names)) * (seed % 2)
    cost = rng.integers(-3, 4, model.cost.size)
    model = replace(model, cost=cost, row_lower=model.row_lower + shift, row_upper=model.row_upper + shift)
    expected = resolved(model, 0, {})
    if expected == "infeasible":
        with pytest.raises(ips.InfeasibleError) as caught:
            ips.analyze(model)
        rows, bounds = caught.value.rows, caught.value.bounds
        assert resolved(only(model, rows, bounds), 0, {}) == "infeasible"
        for bound in bounds:
            assert resolved(only(model, rows, [each for each in bounds if each != bound]), 0, {}) != "infeasible"
    elif expected == "unbounded":
        with pytest.raises(ips.UnboundedError) as caught:
            ips.analyze(model)
        ray = np.array([caught.value.ray.get(name, 0) for name in model.variable_names])
        move = np.append(ray, model.A @ ray).round(9)
        assert np.isinf(np.append(model.upper, model.row_upper)[move > 0]).all()
        assert np.isinf(np.append(model.lower, model.row_lower)[move < 0]).all()
        assert (model.cost @ ray > 0) == model.maximize
    else:
        assert ips.analyze(model).objective == approx(expected)


def test_data_rounded_in_their_last_digits_are_still_analysed():
    thirds = ips.Model.from_linprog([1, 2], A_eq=[[1, 1], [3, 3]], b_eq=[0.333333333, 1])
    row = ips.analyze(thirds).along(rhs={"eq0": 1, "eq1": 3}, methods=["partition"])
    assert (row.slope_right, row.linear_lo, row.linear_hi) == (approx(1), approx(-1 / 3), np.inf)


@pytest.mark.parametrize(
    ("variables", "rows", "reason"),
    [
        (["x22", "x23"], ["b1"], "has 3 members, but the model has 6 rows"),
        (["x22", "x22", "x31"], ["b1", "b2", "b3"], "names 'x22' twice"),
        (["x11", "x21", "x31"], ["b1", "b2", "b3"], "singular"),
        (["x11", "x22", "x23"], ["b1", "b2", "b3"], "infeasible, with row 'b1' at 3, above its upper limit of 2"),
        (["x21", "x22", "x33"], ["b1", "b2", "b3"], "has a reduced cost of -1"),
        (["x22", "x23", "x3l"], ["b1", "b2", "b3"], "no variable named 'x3l'. Did you mean"),
    ],
)
def test_a_basis_that_is_not_optimal_is_refused_with_the_reason(variables, rows, reason):
    with pytest.raises(ips.ModelError, match=reason):
        ips.analyze(ips.examples.transportation_modified(), basis=ips.Basis(variables, rows))


def test_any_named_basis_is_accepted_or_refused_without_a_crash():
    # glibc then fills fresh memory with rubbish, which SuperLU reads when it is given a singular matrix.
    program = """
import numpy as np, ipsens_widgets as ips
analysis, rng, refused = ips.analyze(ips.examples.transportation()), np.random.default_rng(0), 0
for _ in range(300):
    names = rng.choice(analysis.names("cost") + analysis.names("rhs"), 6, replace=False).tolist()
    try:
        analysis.with_basis(ips.Basis([n for n in names if n[0] == "x"], [n for n in names if n[0] == "b"]))
    except ips.ModelError as error:
        refused += "singular" in str(error)
print(refused)

# These have a full diagonal, so only their values make them singular.
for size in rng.integers(10, 40, 150):
    A = (rng.random((size, size)) < 3 / size) + np.eye(size)
    A[:3] = A[:3].sum(axis=0)
    model = ips.Model.from_linprog(np.zeros(size), A_eq=A, b_eq=np.zeros(size))
    try:
        ips.analyze(model, basis=ips.Basis(model.variable_names, []))
        raise AssertionError("a singular basis was accepted")
    except ips.ModelError as error:
        assert "singular" in str(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, env=os.environ | {"MALLOC_PERTURB_": "165"}
    )
    assert done.returncode == 0 and int(done.stdout) > 50


def test_a_nonbasic_variable_rests_on_the_bound_that_makes_the_basis_optimal():
    model = ips.Model.from_linprog([0, 0, -1], A_eq=[[1, 1, 0]], b_eq=[3], bounds=[(0, 2), (0, 2), (0, 5)])
    assert list(ips.analyze(model, basis=ips.Basis(["x0"])).variables.value) == [1, 2, 5]


@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        (lambda a: a.ranges("costs"), "not a kind of parameter"),
        (lambda a: a.ranges("rhs", methods=["simplex"]), "not a method"),
        (lambda a: a.ranges("rhs", ["b7"]), "no row named 'b7'"),
        (lambda a: a.ranges("upper", ["x11"]), "has no upper bound"),
        (lambda a: a.ranges("rhs", tolerance=0), "positive"),
        (lambda a: a.ranges("rhs", mu=np.nan), "finite number"),
        (lambda a: a.along(), "moves nothing"),
        (lambda a: a.along(rhs={"b1": 0}), "moves nothing"),
        (lambda a: a.along(rhs=["b1"]), "names with weights"),
        (lambda a: a.along(rhs={"b1": np.inf}), "weight of 'b1'"),
        (lambda a: a.along(cost={"x1l": 1}), "Did you mean 'x1"),
        (lambda a: a.along(rhs={"b1": 1}, at={"x22": 3}), "not feasible: it breaks row b4"),
        (lambda a: a.along(rhs={"b1": 1}, at={"x21": 3, "x22": 3, "x33": 3}), "its objective is 15, not 9"),
        (lambda a: a.along(rhs={"b1": 1}, at=[1, 2]), "wrong shape"),
        (lambda a: a.along(cost={"x11": 1}, at_prices={"b4": 5}), "not optimal"),
        (lambda a: a.curve(rhs={"b1": 1}, window=(2, 1)), "window"),
        (lambda a: a.solve_at("2", rhs={"b1": 1}), "finite number"),
        (lambda a: a.convergence(rhs={"b1": 1}, tolerances=1e-6), "Give a list"),
        (lambda a: a.verify(), "Say what to verify"),
        (lambda a: a.regions({"rhs": {"b1": 1}}, {"rhs": {"b2": 1}}, limit=(0, 1)), "limit"),
        (lambda a: a.regions("b1", "b2"), "Give a mapping"),
    ],
)
def test_a_bad_request_says_why(analysis, request_, reason):
    with pytest.raises(ips.ModelError, match=reason):
        request_(analysis)


def test_a_tolerance_must_be_positive():
    with pytest.raises(ValueError, match="tolerance zero is -1"):
        ips.Tolerances(zero=-1)
