"""The dashboard's controls, driven with no browser."""

import base64
import dataclasses
import re
import subprocess
import sys

import ipywidgets as w
import pytest
from ipywidgets.widgets.widget import _instances

import ipsens_widgets as ips
from ipsens_widgets.widgets.tabs import TABS
from tests.readers.workbooks.books import MIX, book, dialog
from tests.widgets.tools import click, control, find, upload

WHOLE = "Maximize\n x\nSubject To\n half: 2 x <= 3\nGeneral\n x\nEnd"


def test_it_opens_on_a_parameter_that_can_move():
    dashboard = ips.explore("Minimize\n x + y\nSubject To\n one: x = 1\n twin: x = 1\n need: y >= 2\nEnd")
    assert dashboard.state.selected == "need"
    dashboard.close()


def test_controls_set_the_state(dashboard, paper):
    state = dashboard.state
    assert state.selected == "b2", "the first misleading range opens selected"
    control(dashboard, "kinds").value = "cost"
    control(dashboard, "selected").pick("x22")
    control(dashboard, "t").value = -20
    control(dashboard, "tolerance").value = 1e-3
    control(dashboard, "Symmetrised").value = True
    control(dashboard, "misleading").value = True
    assert (state.direction, state.t, state.probe.objective) == ({"cost": {"x22": 1}}, -1, 6)
    expected = paper.ranges("cost", ["x21", "x22", "x23"], state.methods, tolerance=1e-3)
    assert dashboard.frame[["interior", "symmetric"]].equals(expected[["interior", "symmetric"]])
    assert "µ = 0.00067" in control(dashboard, "point").value


def test_code_moves_the_controls_without_being_rounded_by_them(dashboard):
    dashboard.state.update(selected="b5", t=1.2345, tolerance=1e-12, page_size=4, absolute=True)
    assert (dashboard.state.t, dashboard.state.tolerance) == (1.2345, 1e-12)
    values = [control(dashboard, name).value for name in ("t", "t-box", "ends", "page")]
    assert values == [25, 1.2345, True, 2]
    control(dashboard, "Previous").click()
    assert list(dashboard.state.rows.index) == ["b1", "b2", "b3", "b4"]
    assert control(dashboard, "selected").text == "b5"


def test_a_refused_entry_is_explained_and_undone(dashboard):
    control(dashboard, "t-box").value = 1e30
    assert "t cannot be 1e+30" in control(dashboard, "messages").children[0].children[0].value
    assert control(dashboard, "t-box").value == 0
    control(dashboard, "t-box").value = 1
    assert (dashboard.state.error, dashboard.state.t) == ("", 1)


def test_the_mix_editor(dashboard):
    state = dashboard.state
    control(dashboard, "Mix…").value = True
    control(dashboard, "Add a parameter").click()
    find(dashboard, "term-name")[1].pick("x22")
    find(dashboard, "weight")[1].value = -2
    assert state.direction == {"rhs": {"b2": 1}, "cost": {"x22": -2}}
    find(dashboard, "weight")[0].value = 0
    assert (state.direction, control(dashboard, "selected").text) == ({"cost": {"x22": -2}}, "the mix")
    find(dashboard, "weight")[0].value = 1
    find(dashboard, "Remove")[1].click()
    assert (state.selected, state.earlier_mixes) == ("b2", ())
    state.direction = {"lower": {"x11": 3}}
    assert (control(dashboard, "term-name").text, control(dashboard, "weight").value) == ("x11 (lower bound)", 3)


def test_no_click_destroys_a_mix(dashboard):
    state, first, second = dashboard.state, {"rhs": {"b4": 2, "b5": -1}}, {"cost": {"x11": 3}}
    state.update(direction=first, t=0.5)
    click(dashboard.view("table").table, select=0)
    click(dashboard.view("table").table, select=2)
    assert state.selected == "b3"
    control(dashboard, "Back to the mix").click()
    assert (state.direction, state.t, state.earlier_mixes) == (first, 0.5, ())
    state.direction = second
    control(dashboard, "selected").pick("b*")
    assert [each.text for each in control(dashboard, "selected").offer("")[:2]] == ["x11 (cost) +3", "b4 +2 and b5 -1"]
    control(dashboard, "selected").pick("", 1)
    assert (state.direction, state.percent) == (first, None)


def test_any_name_can_be_typed():
    dashboard = ips.explore(ips.Model.from_linprog([1.0] * 300, [[1.0] * 300], [1.0]))
    state, box = dashboard.state, control(dashboard, "selected")
    box.pick("X29")
    assert (state.kind, state.selected, state.page, box.text) == ("cost", "x29", 2, "x29 (cost)")
    assert [(each.text, each.note) for each in box.offer("x299")] == [("x299", "cost"), ("x299", "lower bound")]
    box.pick("x299", 1)
    assert state.direction == {"lower": {"x299": 1}}
    box.pick("no such")
    assert ("No name in the model contains 'no such'" in state.error, state.selected) == (True, "x299")
    dashboard.close()


def test_hidden_views_compute_nothing_and_catch_up(dashboard):
    curve = dashboard.view("curve")
    dashboard.tab = "ranges"
    dashboard.state.selected = "b5"
    assert dashboard.state.curve is None
    control(dashboard, "tab-bar").value = "curve"
    assert (dashboard.tab, curve.breakpoints.x.tolist()) == ("curve", [-3, 0, 4])


def test_closing_frees_every_widget_and_spares_another_dashboard(dashboard, paper):
    before = set(_instances)
    other = ips.explore(paper)
    control(other, "Mix…").value = True
    for tab in TABS:
        other.tab = tab
    other.state.update(kind="cost", t=1)
    other.close()
    other.close()
    assert set(_instances) <= before
    dashboard.state.t = 1
    assert (dashboard.state.kind, dashboard.state.probe.objective) == ("rhs", 9)


def test_markup_in_names_stays_text(paper):
    def marked(names):
        return [f"<u x='&'>{name}" for name in names]

    model = paper.model
    names = {"row_names": marked(model.row_names), "variable_names": marked(model.variable_names)}
    dashboard = ips.explore(dataclasses.replace(model, name="<u>", **names))
    dashboard.state.update(selected=names["row_names"][4], t=1, filters=[("name", "contains", "<u")])
    control(dashboard, "Keep").click()
    for tab in TABS:
        dashboard.tab = tab
    dashboard.tab = "bases"
    control(dashboard, "Next basis").click()
    control(dashboard, "CSV").click()
    for part in ("title", "sentence", "outcome", "note", "movers", "which"):
        assert any("&lt;u" in widget.value for widget in find(dashboard, part)), part
    pages = [widget.value for widget in _instances.values() if isinstance(widget, w.HTML)]
    pages.append(dashboard._repr_mimebundle_()["text/html"])
    assert "&lt;u" in pages[-1]
    assert not any(re.search("<u[ >]", page) for page in pages)
    dashboard.close()


def test_the_saved_output_holds_the_summary_and_the_table(dashboard):
    bundle = dashboard._repr_mimebundle_()
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"] == dashboard.model_id
    text = " ".join(re.sub("<[^>]+>", " ", bundle["text/html"]).split())
    assert "6 of 15 mislead" in text
    assert "b5 ◆ two prices 3 1 -3 0 1 2 0 0" in text


def test_the_report_is_handed_to_the_browser(dashboard, paper):
    control(dashboard, "CSV").click()
    name, content = re.search('download="(.*?)" href=".*?,(.*?)"', control(dashboard, "download").value).groups()
    assert name == "transportation_modified-sensitivity.csv"
    assert base64.b64decode(content) == paper.report().to_bytes("csv")


def test_a_bad_source_in_code_raises():
    with pytest.raises(ips.InfeasibleError):
        ips.explore("Minimize\n x\nSubject To\n a: x <= 1\n b: x >= 2\nEnd")
    with pytest.raises(ips.ModelError, match="relax=True"):
        ips.explore(WHOLE)
    with pytest.warns(ips.ModelWarning):
        assert "LP relaxation" in control(ips.explore(WHOLE, relax=True), "cards").value


def test_with_no_model_it_offers_examples_a_box_and_an_upload(tmp_path):
    before = set(_instances)
    dashboard = ips.explore()
    message = control(dashboard, "progress")
    with pytest.raises(ips.ModelError, match="No model is open"):
        dashboard.frame  # noqa: B018
    assert [offer.description for offer in find(dashboard, "example")] == list(ips.examples.catalogue())
    assert control(dashboard, "sense").label == "As the model says"
    control(dashboard, "Transportation: many optimal plans").click()
    assert dashboard.analysis.objective == 9
    control(dashboard, "Analyse").click()
    assert dashboard.analysis.objective == 1800

    upload(dashboard, "whole.lp", WHOLE.encode())
    assert "whole-number variables" in message.value
    assert dashboard.analysis.objective == 1800
    control(dashboard, "Relax the integers").click()
    assert (dashboard.analysis.objective, dashboard.analysis.model.name) == (1.5, "whole")
    control(dashboard, "relax").value = False
    upload(dashboard, "whole.lp", WHOLE.encode())
    control(dashboard, "Fix the integers").click()
    assert dashboard.analysis.objective == 1
    assert "hold for this integer plan" in control(dashboard, "notice").value
    assert message.value == ""
    upload(dashboard, "typo.lp", b"Minimize\n x\nSubject To\n a: x >= 1\nBounds\n z <= 1\nEnd")
    assert re.search("ips-caution.*&#x27;z&#x27;", message.value)

    (tmp_path / "private.lp").write_text("Minimize\n x\nSubject To\n a: x >= 77\nEnd")
    control(dashboard, "typed").value = str(tmp_path / "private.lp")
    control(dashboard, "Analyse").click()
    assert "ips-error" in message.value
    assert dashboard.analysis.objective == 1
    dashboard.close()
    assert set(_instances) <= before


def test_the_upload_offers_a_workbooks_models():
    limits = ("D4:D5", "<=", "F4:F5")
    names = dialog("B2:C2", "D3", limits) | dialog("B2:C2", "D3", limits, ("B2", "<=", "0"), sheet="Chairs only")
    dashboard = ips.explore()
    upload(dashboard, "shop.xlsm", book({"Plan": MIX, "Chairs only": MIX}, names))
    assert [each.description for each in control(dashboard, "remedies").children] == ["Plan", "Chairs only"]
    control(dashboard, "Plan").click()
    assert dashboard.analysis.objective == pytest.approx(79)
    control(dashboard, "Open another model").click()
    control(dashboard, "Chairs only").click()
    assert dashboard.analysis.objective == pytest.approx(64)
    dashboard.close()


def test_a_script_that_leaves_a_dashboard_open_ends_quietly(tmp_path):
    code = "import ipsens_widgets as ips; d = ips.explore(ips.examples.transportation()); print(len(d.frame))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "6\n", "")
