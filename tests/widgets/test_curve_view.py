"""The value curve's price, variables, percent and re-solving."""

import numpy as np
import pytest

import ipsens_widgets as ips
from ipsens_widgets.widgets import CurveView, State
from tests.widgets.tools import control, points, text_of


def boiler(efficiency, heat):
    """Up to 300 of fuel at 2, to make the heat."""
    return ips.Model.from_linprog([2.0], A_eq=[[efficiency]], b_eq=[min(heat, 110)], bounds=[(0, 300)])


def test_the_price_is_steps(state):
    view = CurveView(state)
    state.selected = "b5"
    control(view, "curve-mode").value = "Price"
    assert points(view.truth).tolist() == [[-5, 0], [-3, 0], [-3, 1], [0, 1], [0, 2], [4, 2]]
    assert points(view.prediction).tolist() == [[-5, 1], [5, 1]]


def test_variables_follow_an_optimal_plan_between_the_points_too():
    analysis = ips.analyze(ips.examples.hourly_prices())
    view = CurveView(State(analysis, selected="demand_h16"))
    control(view, "curve-mode").value = "Variables"
    assert len(text_of(view, "legend").split()) == 4
    for name in ("peaker_h16", "nuclear_h03", "gas_3_h16"):
        control(view, "followed").pick(name)
    control(view, "followed").pick("gas_3_h16")
    assert text_of(view, "legend") == "peaker_h16 nuclear_h03"
    for t in (-77, 13, 61):
        plan = analysis.solve_at(t, rhs={"demand_h16": 1}).variables
        drawn = [np.interp(t, mark.x, mark.y) for mark in view.variables[:2]]
        assert drawn == pytest.approx(plan[["peaker_h16", "nuclear_h03"]].tolist())


def test_a_plan_jumps_with_a_cost():
    model = ips.Model.from_linprog([1.0, 3.0], A_eq=[[1, 1]], b_eq=[10])
    view = CurveView(State(model, direction={"cost": {model.variable_names[0]: 1}}, span=5))
    control(view, "curve-mode").value = "Variables"
    assert points(view.variables[0]) == pytest.approx(np.array([[-5, 10], [2, 10], [2, 0], [5, 0]]), abs=1e-3)


def test_a_percentage_is_called_one():
    view = CurveView(State(ips.examples.hourly_prices(), percent=("rhs", "demand")))
    assert view._chart.x_axis.label == "Change t in all demand, in percent"
    assert text_of(view, "note").startswith("Past a change of -2.77778%, the price changes from 26,337.5 to")
    assert view.gaps.x[0] == pytest.approx(100 * 100 / 1850)


def test_a_curved_input_is_resolved_and_its_gap_shown():
    analysis = ips.analyze(boiler, inputs={"efficiency": 0.5, "heat": 100.0})
    view = CurveView(State(analysis, direction={"input": {"efficiency": 1}}, span=0.2))
    t, objective = points(view.truth).T
    assert objective == pytest.approx(200 / (0.5 + t))
    assert (t[0], np.nanmax(view.gaps.x)) == pytest.approx((-0.16, -0.17))
    assert view.notes.text.tolist() == ["infeasible"]
    control(view, "curve-mode").value = "Price"
    assert view.truth.y[0] == pytest.approx((200 / 0.35 - 200 / 0.34) / 0.01)


def test_the_curve_goes_on_past_a_bend():
    analysis = ips.analyze(boiler, inputs={"efficiency": 0.5, "heat": 100.0})
    view = CurveView(State(analysis, direction={"input": {"heat": 1}}, span=20))
    t, objective = points(view.truth).T
    assert (t[-1], objective) == (20, pytest.approx(4 * np.minimum(100 + t, 110)))


def test_a_point_at_which_the_model_cannot_be_built_costs_only_itself():
    def build(share):
        return ips.Model.from_linprog([1 / share], bounds=[(1, 2)])

    view = CurveView(State(ips.analyze(build, inputs={"share": 1.0}), direction={"input": {"share": 1}}, span=1))
    assert (len(view.truth.x), view.notes.text.tolist(), view.state.error) == (40, ["not established"], "")
