"""Small models whose answers can be worked out by hand."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import ipsens_widgets as ips
from ipsens_widgets.analysis.ranging.comparison import Comparison

inf = np.inf
EXACT = ("basis", "partition")


@pytest.fixture(scope="module")
def transportation():
    return ips.analyze(ips.examples.transportation())


def test_columns_follow_the_methods_and_rows_follow_the_model(transportation):
    frame = transportation.ranges("rhs", ["b5", "b2"])
    assert list(frame.index) == ["b2", "b5"]
    assert " ".join(frame.columns) == (
        "value basis_lo basis_hi basis_slope partition_lo partition_hi slope_left slope_right linear_lo linear_hi "
        "interior verdict misleading"
    )
    assert list(transportation.ranges("cost", methods="symmetric").columns) == ["value", "symmetric"]
    assert transportation.ranges("upper").shape == (0, 13)


def test_changing_a_result_changes_no_later_one(transportation):
    frame = transportation.ranges("rhs")
    frame.loc[:, :"interior"] = -1.0
    frame.loc[:, "verdict"], frame.index.name = "mine", "mine"
    assert "mine" not in transportation.ranges("rhs").to_csv()
    assert list(transportation.ranges("rhs").value) == [2, 6, 5, 3, 3, 3]
    assert transportation.ranges("rhs").partition_hi["b4"] == 4


def test_renaming_an_axis_of_a_result_renames_no_later_one():
    analysis, direction = ips.analyze(ips.examples.transportation()), {"rhs": {"b4": 1}}
    for axis in (
        lambda: analysis.sweep([0], **direction).variables.columns,
        lambda: analysis.range_ends(**direction).index,
        lambda: analysis.iterate().x.index,
    ):
        first = axis()
        names = list(first.names)
        first.names = [f"my {name}" for name in names]
        assert list(axis().names) == names


def test_names_may_come_from_a_generator(transportation):
    for ask in (transportation.ranges, transportation.values, transportation.verify):
        assert ask("rhs", (f"b{k}" for k in (4, 5))).equals(ask("rhs", ["b4", "b5"]))


def test_a_slack_row_ranges_its_right_hand_side_and_a_ranged_row_moves_both_sides():
    model = ips.Model.from_linprog([1], A_ub=[[1], [1], [1]], b_ub=[9, 8, 6], maximize=True)
    frame = ips.analyze(replace(model, row_lower=[-inf, 5, 2])).ranges("rhs", methods=EXACT)
    assert frame[["basis_lo", "basis_hi", "basis_slope"]].to_numpy().tolist() == [[-3, inf, 0], [-2, 1, 0], [-1, 2, 1]]
    assert set(frame.verdict) == {"exact"}


def test_a_model_with_no_rows():
    analysis = ips.analyze(ips.Model.from_linprog([2, -1, 0], bounds=[(1, 4), (0, 3), (None, None)]))
    assert analysis.objective == -1 and analysis.ranges("rhs").empty and analysis.dimensions == (1, 0)
    assert analysis.ranges("cost")[["linear_lo", "linear_hi"]].to_numpy().tolist() == [[-2, inf], [-inf, 1], [0, 0]]
    assert analysis.ranges("lower")[["slope_right", "linear_hi"]].to_numpy().tolist() == [[2, 3], [0, 3]]


def test_a_model_with_no_objective():
    analysis = ips.analyze(ips.Model.from_linprog([0, 0], A_ub=[[1, 2]], b_ub=[4]))
    assert analysis.optimal_ranges()[["min", "max"]].to_numpy().tolist() == [[0, 4], [0, 2]]
    assert analysis.curve(rhs={"ub0": 1}).to_numpy().tolist() == [[-4, inf, 0, 0]]


def test_a_model_with_one_feasible_point():
    analysis = ips.analyze(ips.Model.from_linprog([1, 1], A_eq=[[1, 1], [2, 2]], b_eq=[2, 4], bounds=(1, 1)))
    row = analysis.along(rhs={"eq0": 1})
    assert list(row[["slope_left", "slope_right", "linear_lo", "linear_hi", "interior"]]) == [-inf, inf, 0, 0, 0]
    assert analysis.curve(rhs={"eq0": 1}).to_numpy().tolist() == [[0, 0, 0, 2]]
    assert list(analysis.ranges("cost").partition_hi) == [inf, inf]


def test_a_big_constant_hides_no_small_price():
    model = ips.Model.from_linprog(
        [1e-6, 2e-6, 1e6], A_ub=[[-1, -1, -1]], b_ub=[-1], bounds=[(0, 1), (0, 1e-3), (0, 1e9)]
    )
    curve = ips.analyze(model).curve(rhs={"ub0": -1})
    assert list(curve.slope) == approx([0, 1e-6, 2e-6, 1e6], rel=1e-12)
    assert list(curve.end) == approx([-1, 0, 1e-3, 1e9 + 1e-3], rel=1e-12)


@pytest.mark.parametrize(
    ("window", "pieces", "beyond"),
    [
        ((-inf, inf), [[-inf, -3, 0, 6], [-3, 4, 1, 9]], ("nothing", "infeasible")),
        ((-1, 9), [[-1, 4, 1, 9]], ("window", "infeasible")),
        ((-9, -5), [[-9, -5, 0, 6]], ("window", "window")),
        ((1, 1), [[1, 1, 1, 9]], ("window", "window")),
        ((5, 6), [], ("window", "infeasible")),
    ],
)
def test_a_curve_is_cut_to_its_window(transportation, window, pieces, beyond):
    curve = transportation.curve(rhs={"b4": 1}, window=window)
    assert curve.to_numpy().tolist() == pieces
    assert (curve.attrs["left"], curve.attrs["right"]) == beyond


def test_costs_and_right_hand_sides_together_give_a_quadratic():
    # Maximise (2 + t) x with x ≤ 3 − t.
    analysis = ips.analyze(ips.Model.from_linprog([2], A_ub=[[1]], b_ub=[3], maximize=True))
    direction = {"rhs": {"ub0": -1}, "cost": {"x0": 1}}
    assert analysis.curve(**direction).to_numpy().tolist() == [[-inf, -2, 0, 0, 0], [-2, 3, 1, 6, -1]]
    row = analysis.along(**direction)
    assert list(row[["basis_lo", "partition_hi", "slope_left", "symmetric", "verdict"]]) == [-2, 3, 1, 2, "exact"]


def test_the_end_of_a_range_says_what_binds_and_the_next_price(transportation):
    ends = transportation.range_ends(rhs={"b4": 1})
    assert list(ends.loc["left"]) == [-3, 1, 0, "optimal", ["x11 ≥ 0", "x21 ≥ 0", "x31 ≥ 0"], ["row b4"]]
    assert list(ends.loc["right"]) == [4, 1, inf, "infeasible", ["row b1", "row b2", "row b3"], []]
    assert list(transportation.range_ends(rhs={"b1": 1}).loc["right", ["t", "beyond"]]) == [inf, "nothing"]


def test_resolving(transportation):
    assert transportation.solve_at(2.5, rhs={"b4": 1}).objective == 11.5
    assert transportation.solve_at(4.001, rhs={"b4": 1}).status == "infeasible"
    assert transportation.solve_at(-2, cost={"x11": 1}).variables["x11"] == 2


def test_resolving_leaves_unrelated_ties_alone():
    analysis = ips.analyze(ips.examples.planning(2000))
    for direction in ({"cost": {"make_p1_t1": 1}}, {"rhs": {"demand_p1_t1": 10}}):
        moved = analysis.solve_at(3, **direction).variables - analysis.variables.value
        assert (moved.iloc[1000:].abs() < 1e-9).all()


@pytest.mark.parametrize(("column", "factor"), [("linear_hi", 0.9), ("linear_hi", 1.1), ("slope_left", 1.001)])
def test_verify_notices_a_wrong_answer(transportation, monkeypatch, column, factor):
    assert transportation.verify("rhs", ["b4"]).confirmed.all()
    honest = Comparison.of_parameters

    def spoiled(*arguments):
        columns = honest(*arguments)
        return columns | {column: columns[column] * factor}

    monkeypatch.setattr(Comparison, "of_parameters", spoiled)
    assert not transportation.verify("rhs", ["b4"]).confirmed.all()


def test_regions_may_be_a_polygon_a_segment_or_a_point(transportation):
    def corners(first, second):
        return sorted(transportation.regions(first, second, limit=(9, 9))["partition"].vertices.round(9).tolist())

    assert corners({"rhs": {"b4": 1}}, {"rhs": {"b5": 1}}) == [[-3, -3], [-3, 7], [7, -3]]
    assert corners({"rhs": {"b4": 1}}, {"cost": {"x11": 1}}) == [[-3, 0], [4, 0]]
    assert corners({"cost": {"x11": 1}}, {"cost": {"x22": 1}}) == [[0, 0]]


def test_reprs_are_short(transportation):
    assert repr(transportation) == "<Analysis of 'transportation': minimum 9, 9 variables, 6 rows>"
    assert repr(ips.Basis(["x"], ["r"])) == "Basis(variables=['x'], rows=['r'])"


def test_importing_and_analysing_load_no_widget_library():
    program = (
        "import sys, ipsens_widgets as ips; ips.analyze(ips.examples.transportation()).ranges('rhs');"
        "print([name for name in ('ipywidgets', 'bqplot', 'anywidget') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
