"""The state with no event loop, where every answer is there as soon as a choice is made."""

import numpy as np
import pandas as pd
import pytest

import ipsens_widgets as ips
from ipsens_widgets.widgets import RangesView, State
from ipsens_widgets.widgets.state import range_jobs


def same(frame, expected):
    pd.testing.assert_frame_equal(frame, expected, check_dtype=False, rtol=1e-6)


@pytest.mark.parametrize("kind", ["rhs", "cost", "lower", "upper"])
@pytest.mark.parametrize("methods", [("basis", "partition", "interior"), ("symmetric",), ("basis", "interior"), ()])
def test_the_frame_is_what_ranges_gives(state, paper, kind, methods):
    state.update(kind=kind, methods=methods, tolerance=1e-4, page_size=4)
    same(state.frame, paper.ranges(kind, methods=methods, tolerance=1e-4))
    assert state.error == ""


def test_answers_reach_the_right_rows_in_any_order():
    analysis = ips.analyze(ips.examples.planning(variables=100))
    state = State(analysis, kind="cost", sort="name", descending=True, tolerance=1e-3)
    same(state.frame, analysis.ranges("cost", tolerance=1e-3).sort_index(ascending=False))


def test_search_filters_and_sorting(state):
    state.misleading = True
    assert list(state.frame.index) == ["b2", "b5", "b6"]
    state.update(misleading=False, kind="cost", search=" X2")
    assert list(state.frame.index) == ["x21", "x22", "x23"]
    assert state.direction == {"cost": {"x21": 1}}, "a search selects its first match"
    state.update(search="", kind="rhs", sort="basis_lo", filters=[("value", "<", 6), ("name", "!contains", "6")])
    assert list(state.frame.index) == ["b4", "b5", "b1", "b3"]
    state.update(absolute=True, descending=True)
    assert list(state.frame.index) == ["b3", "b1", "b4", "b5"]
    state.search = "(["
    assert state.row_count == 0


def test_a_filter_takes_any_collection_and_can_be_saved(dashboard, paper, tmp_path):
    state, names = dashboard.state, paper.rows.index
    for given in (names[:2], names[2:4], names[4:].to_numpy()):
        state.filters = [("name", "in", given)]
        assert list(state.frame.index) == list(given)
    state.filters = [("value", "in", range(3))]
    dashboard.save(tmp_path / "filtered.ipsens")
    again = ips.explore(tmp_path / "filtered.ipsens")
    assert list(again.frame.index) == list(state.frame.index) == ["b1"]
    again.close()


def test_selection_and_direction_follow_each_other(state):
    state.update(selected="b5", t=1)
    assert (state.direction, state.probe.objective) == ({"rhs": {"b5": 1}}, 11)
    state.page_size = 4
    state.direction = {"cost": {"x33": 1, "x11": 0}}
    assert (state.kind, state.selected, state.page, state.t, state.probe) == ("cost", "x33", 2, 0, None)
    state.kind = "lower"
    assert state.direction == {"lower": {"x33": 1}}
    state.update(direction={"rhs": {"b5": 1, "b6": -1}}, t=2)
    assert (state.selected, state.pair) == (None, (("rhs", "b5"), ("rhs", "b6")))
    assert state.answer[["partition_lo", "partition_hi"]].tolist() == [-3, 3]
    state.update(direction={"rhs": {"b5": 1, "b6": 0.5}}, t=2)
    assert (state.t, state.probe.objective) == (2, 15)
    state.direction["rhs"]["b6"] = 0
    state.direction = state.direction
    assert state.selected == "b5"
    state.selected = None
    assert (state.direction, state.answer) == ({}, None)


def test_it_opens_on_the_kind_that_has_the_selected_name(paper):
    assert State(paper, selected="x22").direction == {"cost": {"x22": 1}}
    assert State(paper, selected="x22", kind="lower").direction == {"lower": {"x22": 1}}


def test_the_span_shows_the_ranges_and_t(state):
    state.selected = "b5"
    assert state.span == 5
    state.t = -70
    assert state.span == 100
    state.update(t=0, span=0.5)
    state.tolerance = 1e-3
    assert state.span == 0.5
    state.selected = "b6"
    assert state.span == 5


def test_answers_can_be_observed(state):
    seen = []
    state.observe(lambda change: seen.append(change.new and change.new.objective), "probe")
    state.update(selected="b5", t=1)
    state.t = -1
    assert seen == [11, None, 8]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"selected": "b55"}, "Did you mean 'b5'"),
        ({"kind": "cost", "selected": "b5"}, "None of the costs"),
        ({"direction": {"rhs": {"b1": float("nan")}}}, "finite"),
        ({"direction": {"b1": 1}}, "not a direction"),
        ({"direction": {"right": {"b1": 1}}}, "no kind"),
        ({"pair": (("rhs", "b1"), ("rhs", "b1"))}, "two different"),
        ({"pair": "b1"}, "not a pair"),
        ({"t": float("inf")}, "t cannot be"),
        ({"tolerance": 0}, "tolerance cannot be"),
        ({"methods": ["simplex"]}, "no method"),
        ({"methods": None}, "not a list of methods"),
        ({"filters": [("value", "<", "a")]}, "does not fit"),
        ({"basis_index": 1}, "below 1"),
        ({"percent": ("rhs", "nothing*")}, "nothing"),
        ({"percent": ("lower", "x*")}, "no percentage moves it"),
        ({"scenarios": [("a", {"rhs": {"b1": 1}}, 1)] * 2}, "already a scenario called 'a'"),
        ({"scenarios": ["a"]}, "not scenarios"),
        ({"frame": None}, "cannot be set"),
    ],
)
def test_a_refused_choice_changes_nothing(state, choices, words):
    before = state.trait_values(choice=True)
    with pytest.raises(ips.ModelError, match=words):
        state.update(search="b", **choices)
    assert state.trait_values(choice=True) == before


def test_a_large_kind_is_checked_page_by_page_until_asked_but_the_count_is_whole(paper, monkeypatch):
    monkeypatch.setattr(range_jobs, "CHECKED_UNASKED", 3)
    state, expected = State(paper, kind="lower", page_size=2), paper.ranges("lower")
    assert state.frame["verdict"].tolist() == [*expected["verdict"][:2], *["pending"] * 7]
    assert state.frame.iloc[2:].drop(columns=["value", "verdict", "misleading"]).isna().all(axis=None)
    assert (state.tallies["rhs"], state.tallies["cost"]) == ((6, 6, 3, 0), (9, 9, 3, 0))
    state.search = "x33"
    assert state.frame["verdict"].tolist() == [expected.loc["x33", "verdict"]]
    state.search = ""
    state.check_all()
    same(state.frame, expected)


def test_a_failure_is_put_in_words_and_the_rest_goes_on(state, paper, monkeypatch):
    view = RangesView(state)
    with monkeypatch.context() as patch:
        patch.setattr(paper, "solve_at", lambda *args, **kwargs: 1 / 0)
        state.update(t=1, tolerance=1e-3)
    assert state.error == "Re-solving failed. ZeroDivisionError: division by zero"
    assert state.probe is None
    assert np.allclose(state.frame["interior"], paper.ranges("rhs", tolerance=1e-3)["interior"])
    state.resume()
    assert (state.error, state.probe.objective) == ("", 9)
    view.close()
