"""What each view hands to its marks."""

import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances

import ipsens_widgets as ips
from ipsens_widgets import widgets
from ipsens_widgets.widgets import (
    BasesView,
    ConvergenceView,
    CurveView,
    RangesView,
    RegionsView,
    ScenariosView,
    State,
    TableView,
)
from tests.shared import SHARED, needs_shared
from tests.widgets.tools import click, click_mark, control, figures, find, points

VIEWS = [RangesView, CurveView, ConvergenceView, RegionsView, BasesView, TableView]
VIEWS += [widgets.PlanView, widgets.ImpactView, widgets.FamilyView, ScenariosView]
AWKWARD = {
    "no rows": lambda: ips.Model.from_linprog([1.0]),
    "no inequality": lambda: ips.Model.from_linprog([1.0], A_eq=[[1.0]], b_eq=[2.0], bounds=(None, None)),
    "twin equalities": lambda: ips.Model.from_linprog([1, 2], A_eq=[[1, 1], [1, 1]], b_eq=[1, 1]),
    "sizes far apart": lambda: ips.Model.from_linprog([1e-4, 1e5], np.eye(2), [1e8, 1e-5], maximize=True),
    "many optima": ips.examples.multiple_optima,
}


def labels(chart, method):
    """The texts of one lane, row by row and from the left."""
    found = [
        (y, side, text)
        for side, mark in enumerate((chart.left, chart.right))
        for y, text, colour in zip(mark.y, mark.text, mark.colors, strict=False)
        if colour == f"var(--ips-{method}-text)"
    ]
    return [text for _, _, text in sorted(found)]


def test_ranges_mark_each_kind_of_end(state):
    chart = RangesView(state).chart
    state.search = "b2"
    assert labels(chart, "basis") == ["0", "+∞"]
    assert (chart.zeros.colors, len(chart.open.x)) == (["var(--ips-partition)"], 0)
    assert chart.arrows.rotation.tolist() == [90, 90]
    assert chart.remarks.text.tolist() == ["◆ two prices"]
    state.update(search="b4", methods=["partition", "symmetric"], absolute=True)
    assert (labels(chart, "basis"), labels(chart, "partition")) == ([], ["0", "5"])
    assert chart.open.x[0] / chart.open.x[1] == pytest.approx(-3 / 2)
    assert (len(chart.zeros.x), len(chart.closed.x), len(chart.arrows.x)) == (0, 2, 0)
    state.update(selected="b4", t=2)
    assert chart.cursor.x[0] == chart.open.x[1]


def test_rows_of_very_different_sizes_fill_the_chart_alike():
    view = RangesView(AWKWARD["sizes far apart"]())
    assert labels(view.chart, "partition") == ["-100,000,000", "+∞", "-1e-5", "+∞"]
    assert view.chart.open.x[0] == view.chart.open.x[1]
    view.state.scale = "log"
    assert view.chart.open.x[0] < view.chart.open.x[1] < 0


def test_the_curve_is_the_true_objective_and_the_prediction_leaves_it(state, paper):
    view = CurveView(state)
    state.update(selected="b5", t=2)
    assert points(view.truth).tolist() == [[-5, 6], [-3, 6], [0, 9], [4, 17]]
    assert points(view.prediction).tolist() == [[-5, 4], [5, 14]]
    assert points(view.points).tolist() == [[2, 11], [2, 13]]
    assert view.breakpoints.x.tolist() == [-3, 0, 4]
    assert (min(view.gaps.x), max(view.gaps.x), view.notes.text.tolist()) == (4, 5, ["infeasible"])
    assert (min(view.bands.marks["basis"].x), max(view.bands.marks["basis"].x)) == (-3, 0)
    state.update(t=4.5, absolute=True)
    assert points(view.points).tolist() == [[7.5, 13.5]]
    state.direction = mix = {"rhs": {"b4": 1}, "cost": {"x31": 0.25}}
    assert len(view.truth.x) > 20
    for t, objective in points(view.truth)[1:-1:7]:
        assert objective == pytest.approx(paper.solve_at(t, **mix).objective)


def test_a_parameter_that_cannot_move_is_explained():
    state = State(AWKWARD["twin equalities"](), t=0.5)
    curve, convergence = CurveView(state), ConvergenceView(state)
    state.wait()
    text = " ".join(part.value for name in ("note", "movers") for part in find(curve, name))
    assert "With any decrease, the model is infeasible. With any increase, the model is infeasible." in text
    assert text.count("No plan.") == 2
    assert "oversteps" not in text
    assert "No Newton step absorbs any" in find(convergence, "note")[0].value
    state.close()


def test_convergence_shows_theorem_4_3_and_the_floor(state):
    view = ConvergenceView(state)
    state.selected = "b4"
    interior, symmetric, floor = (10 ** view.lines[name].y for name in ("interior", "symmetric", "floor"))
    assert symmetric == pytest.approx(2)
    assert interior[-1] == pytest.approx(2, rel=1e-6)
    assert (floor < interior).all()
    assert 10 ** view.now.x[0] == pytest.approx(state.iterate.mu)
    click_mark(view.points, 2)
    assert state.tolerance == 1e-3
    state.selected = "b5"
    assert len(view.lines["symmetric"].x) == 0
    assert "symmetrised bound is 0" in find(view, "note")[0].value


def test_regions_as_polygon_segment_and_point(state):
    view = RegionsView(state)
    state.pair = ("rhs", "b5"), ("rhs", "b6")
    assert {tuple(corner) for corner in points(view.shapes["basis"]).round(9)} == {(-3, 3), (-3, -3), (3, -3)}
    assert sorted(points(view.shapes["partition"]).round(9).tolist()) == [[-3, 3], [3, -3]]
    view.handle._handle_custom_msgs(None, {"event": "drag_end", "point": {"x": 1e6, "y": -4.001}})
    assert (state.direction, state.t) == ({"rhs": {"b5": 1, "b6": -0.5}}, 8)
    assert points(view.handle).tolist() == [[8, -4]]
    control(view, "axis-name").pick("b1")
    assert (state.selected, state.pair) == ("b1", (("rhs", "b1"), ("rhs", "b6")))
    twins = ips.Model.from_linprog([1, 1], A_eq=[[1, 0], [0, 1], [1, 0], [0, 1]], b_eq=[1, 1, 1, 1])
    assert points(RegionsView(twins).points["partition"]).tolist() == [[0, 0]]


def test_another_basis_changes_the_solvers_ranges_and_not_the_true_ones(state, paper):
    view = BasesView(state)
    first, true = labels(view.chart, "basis"), labels(view.chart, "partition")
    find(view, "Next basis")[0].click()
    assert labels(view.chart, "basis") != first
    assert (labels(view.chart, "first"), labels(view.chart, "partition")) == (first, true)
    expected = paper.with_basis(paper.other_bases()[0]).ranges("rhs")
    assert state.frame["basis_hi"].tolist() == expected["basis_hi"].tolist()
    state.kind = "cost"
    assert state.rows["first_lo"].tolist() == paper.ranges("cost")["basis_lo"].tolist()


def test_the_tables_headings_and_filters_act_on_all_pages(state):
    view = TableView(state)
    table = view.table
    state.page_size = 2
    for _ in range(2):
        click(table, sort="value")
    assert [line[0] for line in table.texts] == ["b2", "b3"]
    before = table.content["version"]
    control(view, "Filter…").value = True
    control(view, "filter-column").value, control(view, "filter-value").value = "slope_right", "1"
    control(view, "Add filter").click()
    assert [line[0] for line in table.texts] == ["b5", "b6"]
    click(table, select=1, version=before)
    assert state.selected == "b1", "a click on a row that has gone selects no other"
    click(table, select=1)
    assert state.selected == "b6"
    state.update(selected="b5", absolute=True)
    assert table.selected == 0
    assert table.texts[0] == ["b5", "◆ two prices", "3", "1", "0", "3", "1", "2", "3", "3", "≈ 0", "0", "7"]


def test_prices_stand_beside_the_ranges_and_a_bound_of_the_order_of_mu_is_about_zero(state):
    chart = RangesView(state).chart
    state.search = "b5"
    assert (chart.solver_prices.text.tolist(), chart.true_prices.text.tolist()) == (["1"], ["↑ 2", "↓ 1"])
    assert labels(chart, "interior") == ["≈ 0"]
    state.small_bounds = True
    assert [float(end) for end in labels(chart, "interior")] == pytest.approx([-4.2e-8, 4.2e-8], rel=0.01)
    state.search = "b4"
    assert (chart.true_prices.text.tolist(), labels(chart, "interior")) == (["1"], ["-2", "+2"])


def test_figures_that_differ_look_different():
    close = "Minimize\n x + 1.00001 y\nSubject To\n need: x + y >= 1\n cap: x <= 1\nEnd"
    chart = RangesView(State(close, search="need")).chart
    assert chart.true_prices.text.tolist() == ["↑ 1.00001", "↓ 1"]


def test_a_quantity_is_never_headed_price(state):
    chart, table = RangesView(state).chart, TableView(state).table
    state.kind = "cost"
    texts = [text for mark in chart.figure.marks if hasattr(mark, "text") for text in mark.text]
    texts += [f"{column['group']} {column['title']}" for column in table.content["columns"]]
    texts.append(control(chart.box, "legend").value)
    assert ("true quantity" in texts, [text for text in texts if "price" in text]) == (True, [])


@pytest.mark.parametrize("kind", VIEWS)
def test_a_view_alone_frees_all_its_widgets(paper, kind):
    before = set(_instances)
    view = kind(paper)
    assert (view.state.error, kind.__name__ in widgets.__all__) == ("", True)
    view.close()
    assert set(_instances) <= before


def check_every_view(model, kinds=("rhs", "cost", "lower", "upper")):
    """bqplot draws nothing, or nonsense, for a number that is not finite."""
    state = State(model)
    views = [kind(state, controls=False) for kind in VIEWS]
    charts = [figure for view in views for figure in figures(view)]
    for kind in kinds:
        state.update(kind=kind, absolute=kind == "cost", scale="log" if kind == "lower" else "row")
        state.t = -state.span / 2
        assert state.error == ""
        for mark in (mark for figure in charts for mark in figure.marks):
            assert np.isfinite(mark.x).all()
            assert not np.isinf(mark.y).any() if hasattr(mark, "close_path") else np.isfinite(mark.y).all()
        for scale in (axis.scale for figure in charts for axis in figure.axes):
            assert 0 < abs(scale.max - scale.min) < np.inf
    for view in views:
        view.close()


@pytest.mark.filterwarnings("ignore::ipsens_widgets.AccuracyWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_models_are_drawn(name):
    check_every_view(AWKWARD[name]())


@needs_shared
def test_afiro_is_drawn():
    check_every_view(SHARED / "netlib" / "models" / "afiro.mps.gz", ("rhs", "cost"))
