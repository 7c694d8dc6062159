"""Integer models, against trying every integer plan."""

import itertools
import pickle
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import ipsens_widgets as ips
from ipsens_widgets import progress

pytestmark = pytest.mark.filterwarnings("ignore:The integers are held")

PLANTS = """
Minimize
  cost: 20 coal + 50 gas + 500 coal_on + 100 gas_on
Subject To
  demand:   coal + gas >= 130
  coal_max: coal - 100 coal_on <= 0
  gas_max:  gas - 200 gas_on <= 0
Binary
  coal_on gas_on
End"""


def random_model(seed):
    rng = np.random.default_rng(seed)
    A, b, c = rng.integers(-3, 7, (4, 6)), rng.integers(0, 15, 4) + 0.5, rng.integers(-5, 9, 6)
    model = ips.Model.from_linprog(c, A, b, bounds=(0, 2.5), maximize=bool(seed % 2), integrality=[1, 1, 1, 0, 0, 0])
    return replace(model, constant=float(rng.integers(-50, 50)))


def objective_at(model, plan):
    sign = -1 if model.maximize else 1
    bounds = [(value, value) for value in plan] + [(0, 2.5)] * 3
    result = linprog(sign * model.cost, model.A, model.row_upper, bounds=bounds)
    return sign * result.fun + model.constant if result.status == 0 else np.nan


def market_split(rows=4):
    """Easy to find a plan for, and very hard to prove."""
    A = np.random.default_rng(0).integers(0, 100, (rows, 10 * rows))
    matrix, target = np.hstack([A, np.eye(rows), -np.eye(rows)]), A.sum(axis=1) // 2
    is_binary = np.arange(12 * rows) < 10 * rows
    bounds = Bounds(0, np.where(is_binary, 1, np.inf))
    model = ips.Model.from_milp(~is_binary, integrality=is_binary, bounds=bounds, constraints=(matrix, target, target))
    return replace(model, constant=10.0)


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_the_best_of_all(seed):
    model = random_model(seed)
    every = [objective_at(model, plan) for plan in itertools.product(range(3), repeat=3)]
    held = ips.load(model, fix_integers=True)
    assert ips.analyze(held).objective == pytest.approx((np.nanmax if model.maximize else np.nanmin)(every))
    assert held.integer_plan.proved_optimal and not held.relaxed


def test_prices_are_those_of_the_plan():
    with pytest.warns(ips.ModelWarning, match="this integer plan"):
        model = ips.load(PLANTS, fix_integers=True)
    analysis = ips.analyze(model)
    assert analysis.objective == 4100
    demand = analysis.ranges("rhs", "demand", methods=["partition"]).iloc[0]
    assert [demand.slope_left, demand.slope_right, demand.linear_lo, demand.linear_hi] == [50, 50, -30, 170]
    assert ips.analyze(pickle.loads(pickle.dumps(model))).model.integer_plan.values == {"coal_on": 1, "gas_on": 1}


def test_the_refusal_offers_both_ways_out():
    with pytest.raises(ips.ModelError, match=r"'coal_on', 'gas_on'; see line \d.*fix_integers=True.*relax=True"):
        ips.load(PLANTS)


def test_users_own_values():
    whole_solution = pd.Series({"coal": 0.0, "gas": 130.0, "coal_on": 1e-9, "gas_on": 0.9999999})
    for given in ({"coal_on": 0, "gas_on": True}, whole_solution, {"coal_on": 0}):
        model = ips.load(PLANTS, fix_integers=given)
        assert ips.analyze(model).objective == 6600
        assert model.integer_plan.origin == "user" and np.isnan(model.integer_plan.gap)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"fix_integers": {"coal_on": 0.5}}, "whole number"),
        ({"fix_integers": {"coal_on": np.nan}}, "whole number"),
        ({"fix_integers": {"coal_on": 2}}, "outside its bounds"),
        ({"fix_integers": {"cool_on": 1}}, "Did you mean 'coal_on'"),
        ({"fix_integers": {"coal": 1}}, "no integer variable"),
        ({"fix_integers": {"gas_on": 0}}, "infeasible"),
        ({"fix_integers": "yes"}, "Use True"),
        ({"fix_integers": True, "relax": True}, "Choose one"),
        ({"fix_integers": True, "time_limit": 0}, "positive"),
    ],
)
def test_bad_options(options, says):
    with pytest.raises(ips.ModelError, match=says):
        ips.load(PLANTS, **options)


@pytest.mark.filterwarnings("error")
def test_integers_that_are_already_fixed_need_no_flag():
    model = ips.load(PLANTS.replace("Binary", "Bounds\n coal_on = 0\n gas_on = 1\nGeneral"))
    assert ips.analyze(model).objective == 6600 and not model.relaxed
    with pytest.raises(ips.ModelError, match="integer"):
        ips.load(PLANTS.replace("Binary", "Bounds\n coal_on = 0.5\n gas_on = 1\nGeneral"))


@pytest.mark.filterwarnings("ignore:.*LP relaxation")
def test_a_model_moves_between_relaxed_and_held():
    relaxed = ips.load(PLANTS, relax=True)
    held = ips.load(relaxed, fix_integers=True)
    assert [ips.analyze(each).objective for each in (relaxed, held, ips.load(held, relax=True))] == [4015, 4100, 4015]
    with pytest.raises(ips.ModelError, match="fix_integers"):
        ips.load(replace(held, lower=np.zeros(4)))


def test_what_cannot_be_held_is_refused():
    with pytest.raises(ips.ModelError, match=r"semi-continuous.*Only integers.*relax=True"):
        ips.load(PLANTS.replace("Binary", "Bounds\n 5 <= gas <= 200\nSemi-continuous\n gas\nBinary"), fix_integers=True)


def test_no_optimum():
    with pytest.raises(ips.InfeasibleError, match="whole numbers"):
        ips.load("min x\nst\n 2 x = 1\ngeneral\n x\nend", fix_integers=True)
    with pytest.raises(ips.UnboundedError):
        ips.load("max x + y\nst\n x - y <= 1\ngeneral\n x\nend", fix_integers=True)


@pytest.mark.parametrize("big", [1e6, 1e7, 1e8, 1e9])
def test_a_closed_switch_does_not_leak_through_a_big_m(big):
    text = f"""min 1000 on + 1000 other + x + 2 y + 900 z
        st\n x + y + z >= 3\n x + y - {big} on - {big} other <= 0\n x - {big} on <= 0\nbinary\n on other\nend"""
    assert ips.analyze(ips.load(text, fix_integers=True)).objective == pytest.approx(1003)


def test_tiny_costs_still_decide():
    model = random_model(3)
    tiny = replace(model, cost=model.cost * 1e-10, constant=0.0)
    best, scaled = (ips.analyze(ips.load(each, fix_integers=True)).objective for each in (model, tiny))
    assert scaled * 1e10 == pytest.approx(best - model.constant)


def test_a_plan_that_is_not_proved_comes_with_its_gap():
    with pytest.warns(ips.ModelWarning, match=r"not proved optimal \(gap \d"):
        model = ips.load(market_split(6), fix_integers=True, time_limit=1)
    objective = ips.analyze(model).objective
    assert model.integer_plan.gap == pytest.approx((objective - 10) / objective)


def test_the_search_reports_progress_and_can_be_stopped():
    stop, labels = threading.Event(), set()

    def listen(label, done, total):
        labels.add(label)
        stop.set()

    with progress.watched(stop, listen), pytest.raises(progress.Cancelled):
        ips.load(market_split(6), fix_integers=True)
    assert labels == {"Integer search (nodes)"}


A = np.array([[-1, 1], [3, 2], [2, 3]])


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": LinearConstraint(A, ub=[1, 12, 12]), "integrality": [1, 1]},
        {"constraints": (A, -np.inf, [1, 12, 12]), "integrality": 1, "bounds": Bounds(0, [1, 9])},
        {"constraints": [(A[:1], -4, 1), LinearConstraint(A[1:], 0, 12)], "integrality": [0, 1], "bounds": (-1, 4)},
        {"constraints": [(row, 0, 12) for row in A], "bounds": ([0, 1], [2, 3.5])},
        {"bounds": Bounds(0, 2.5), "integrality": [False, True], "options": {"disp": False}},
    ],
)
def test_scipys_milp_arguments(arguments):
    model = ips.load(ips.Model.from_milp([-0.1, -1], **arguments), fix_integers=True)
    assert ips.analyze(model).objective == pytest.approx(milp([-0.1, -1], **arguments).fun)


def test_a_table_keeps_the_integers():
    model = random_model(0)
    assert ips.load(model.to_frame(), fix_integers=True).integer_names == ("x0", "x1", "x2")


def test_renaming_variables_does_not_lose_their_integrality():
    model, names = random_model(0), list("abcdef")
    with pytest.raises(ips.ModelError, match=r"integer_names has 'x0', 'x1', 'x2', but variable_names does not"):
        replace(model, variable_names=names)
    assert replace(model, variable_names=names, integer_names=np.array(["c", "a"])).integer_names == ("a", "c")
    held = ips.load(model, fix_integers=True)
    assert ips.analyze(replace(held, variable_names=names)).objective == ips.analyze(held).objective
