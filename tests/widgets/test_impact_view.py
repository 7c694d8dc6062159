"""What matters, against models that are built and solved again."""

import math

import numpy as np
import pytest

import ipsens_widgets as ips
from ipsens_widgets.analysis.candidates import candidates
from ipsens_widgets.widgets import ImpactView
from tests.widgets.tools import click_mark, control, text_of

INPUTS = {"demand_1": 40.0, "demand_2": 70.0, "fuel": 20.0, "efficiency": 0.5, "hydro": 30.0, "unused": 3.0}


def power(demand_1, demand_2, fuel, efficiency, hydro, unused):
    gas = fuel / efficiency
    bounds = [(0, hydro), (0, 45)] * 2
    return ips.Model.from_linprog(
        [1, gas, 1, gas], A_eq=[[1, 1, 0, 0], [0, 0, 1, 1]], b_eq=[demand_1, demand_2], bounds=bounds
    )


def change(*names, by):
    try:
        after = ips.analyze(power(**INPUTS | {name: INPUTS[name] * (1 + by / 100) for name in names})).objective
    except ips.InfeasibleError:
        return math.inf
    return after - ips.analyze(power(**INPUTS)).objective


def bars(view):
    return {row.name: [bar.length for bar in row.bars] for row in view.tornado.rows}


def click_row(chart, index):
    click_mark(chart.chart_rows.targets, index)


def test_the_tornado_is_what_rebuilding_gives():
    view = ImpactView(ips.analyze(power, inputs=INPUTS))
    assert list(bars(view)) == ["demand_2", "hydro", "efficiency", "fuel", "demand_1"]
    for name, found in bars(view).items():
        assert found == pytest.approx([change(name, by=-10), change(name, by=10)])
    assert [bar.text for bar in view.tornado.rows[0].bars] == ["-280", "infeasible"]
    control(view, "By family").value = True
    control(view, "impact-percent").value = 5
    assert bars(view)["demand"] == pytest.approx([change("demand_1", "demand_2", by=by) for by in (-5, 5)])
    click_row(view.tornado, 0)
    assert (view.state.percent, view.state.t) == (("input", "demand"), 5)
    assert view.state.probe.objective - view.state.objective == pytest.approx(bars(view)["demand"][1])
    control(view, "impact-source").value = False
    assert not bars(view).keys() & INPUTS.keys()


def test_each_limit_gains_what_it_says_as_far_as_it_says():
    view = ImpactView(ips.examples.hourly_prices())
    state, rows = view.state, view.limits.rows
    assert (rows[1].name, rows[1].aside, rows[1].texts) == ("wind_h18", "upper bound", ["raise from 100", "100"])
    for index, row in enumerate(rows):
        click_row(view.limits, index)
        gain = row.bars[0].length
        assert (state.selected, abs(state.t)) == (row.name, float(row.texts[1]))
        assert state.objective - state.probe.objective == pytest.approx(gain * abs(state.t))
        further = state.analysis.solve_at(1.1 * state.t, **state.direction)
        assert not state.objective - further.objective > gain * abs(1.1 * state.t) - 1e-6


def test_long_work_pauses_with_the_likeliest_tried_and_goes_on_when_asked(monkeypatch):
    monkeypatch.setattr("ipsens_widgets.widgets.views.instalments._FIRST_SECONDS", 0.0)
    sizes = np.arange(1.0, 13.0)
    view = ImpactView(ips.Model.from_linprog(sizes, bounds=[(1, None)] * 12))
    assert text_of(view, "note").endswith("Only 6 of 24 were tried.")
    assert [row.bars[1].length for row in view.tornado.rows] == pytest.approx([1.2, 1.2, 1.1, 1.1, 1, 1])
    for _ in range(3):
        assert control(view, "Try more").layout.display is None
        control(view, "Try more").click()
    assert text_of(view, "note").endswith("All were tried.")
    assert control(view, "Try more").layout.display == "none"


def test_many_things_are_grouped_unless_too_few_would_be_left():
    assert candidates(ips.analyze(ips.examples.hourly_prices()), inputs=False).members["rhs", "demand"] == 24
    nameless = ips.analyze(ips.Model.from_linprog(np.arange(1.0, 41.0), bounds=[(1, None)] * 40))
    found = candidates(nameless, inputs=False)
    assert (found.grouped, found.has_families, len(found.members)) == (False, True, 80)
