"""The dashboard in real front ends: real controls in, drawn values out."""

import io
import shutil

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import ipsens_widgets as ips
from tests.browser.driver import Driver, eventually, parse
from tests.browser.harness import FRONT_ENDS
from tests.shared import SHARED, needs_shared

pytestmark = pytest.mark.browser

# The paper's modified example, under the basis of its Tables 6.3 and 6.4.
PAPER = """import ipsens_widgets as ips
basis = ips.Basis(variables=["x22", "x23", "x31"], rows=["b1", "b2", "b3"])
dashboard = ips.explore(ips.examples.transportation_modified(), basis)
dashboard"""
B5 = (
    "Raising b5 by up to 4 costs 2 per unit. Lowering it by up to 3 saves 1 per unit. "
    "The solver's report shows just one price, 1."
)


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_the_papers_example(browser, server):
    page = server.run(browser, [PAPER])
    d = Driver(page)
    expect(d.part("cards")).to_contain_text("6 of 15 mislead")
    d.sees(lambda: [d.ends("b4", method) for method in ("basis", "partition")], [["-3", "+2"]] * 2)
    d.sees(lambda: d.ends("b4", "interior"), ["-2", "+2"])
    d.sees(lambda: d.ends("b2", "basis"), ["0", "+∞"])
    d.sees(lambda: d.table()["b5"][:9], ["◆ two prices", "3", "1", "-3", "0", "1", "2", "0", "0"])
    d.sees(lambda: (d.prices("b5"), d.ends("b5", "interior")), (["1", "↑ 2", "↓ 1"], ["≈ 0"]))

    def fall_over_rise_of_b4():
        (left, _), (right, _) = d.pixels("ranges", "basis")[6:8]
        centre = d.pixels("ranges", "rule")[-1, 0]
        return (centre - left) / (right - centre)

    d.sees(fall_over_rise_of_b4, pytest.approx(3 / 2, rel=0.01))

    d.click_row("b5")
    expect(d.part("sentence")).to_have_text(B5)
    d.slide("t", 20)
    expect(d.part("outcome")).to_have_text(
        "With b5 at 4, the objective goes from 9 to 11 (+2); the solver's report predicts 10. "
        "One Newton step does not absorb the change."
    )

    # At a breakpoint the bound is 6.3 µ (Table 6.3), and µ is the tolerance times (1 + 9) / 15.
    d.slide("tolerance", 3)
    expect(d.part("point")).to_have_text("µ = 6.7e-6, γ = 1")
    d.sees(lambda: parse(d.ends("b5", "interior")[1]), pytest.approx(4.2e-5, rel=0.01))
    d.sees(lambda: parse(d.table()["b5"][9]), pytest.approx(4.2e-5, rel=0.01))

    d.root.get_by_role("button", name="Value curve").press("Enter")
    d.sees(lambda: d.points("curve", "ink"), pytest.approx(np.array([[-5, 6], [-3, 6], [0, 9], [4, 17]]), abs=0.05))
    expect(d.part("curve").locator(".bqplot")).to_contain_text("infeasible")
    expect(d.part("movers")).to_contain_text("x22")

    d.press("Convergence")
    d.sees(lambda: np.diff(d.points("convergence", "interior", scale=np.log10)[-1])[0], pytest.approx(0.8, abs=0.03))

    d.press("Two at once")
    d.sees(lambda: sorted(d.points("regions", "partition").round(1).tolist()), [[-3, 3], [3, -3]])

    d.press("Other bases")
    d.sees(lambda: d.ends("b5", "basis", "bases"), ["-3", "0"])
    d.press("Next basis")
    expect(d.part("which")).to_contain_text("Basis 2 of")
    analysis = ips.analyze(ips.examples.transportation_modified(), ips.Basis(["x22", "x23", "x31"], ["b1", "b2", "b3"]))
    other = analysis.with_basis(analysis.other_bases()[0]).ranges("rhs").loc["b5", ["basis_lo", "basis_hi"]].tolist()
    assert other != [-3, 0]
    d.sees(lambda: [parse(end) for end in d.ends("b5", "basis", "bases")], other)
    d.sees(lambda: d.ends("b5", "partition", "bases"), ["-3", "+4"])

    name, content = d.download("Excel")
    assert name == "transportation_modified-sensitivity.xlsx"
    assert any("b5" in row for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet.values)
    assert b"b5" in d.download("CSV")[1]
    assert b"<table" in d.download("HTML")[1]


@needs_shared
@pytest.mark.parametrize("front_end", ["lab"])
def test_degen2_follows_the_tolerance_and_is_saved_with_the_notebook(browser, server):
    path = shutil.copy(SHARED / "netlib" / "models" / "degen2.mps.gz", server.folder)
    cells = [
        "import ipsens_widgets as ips\ndashboard = ips.explore('degen2.mps.gz')\ndashboard",
        "len(dashboard.frame)",
    ]
    page = server.run(browser, cells)
    d, analysis = Driver(page), ips.analyze(path)
    expect(page.locator(".jp-OutputArea-output").last).to_have_text("444")
    rows = analysis.ranges("rhs", analysis.names("rhs")[:10])
    name = rows["interior"].replace(0, np.nan).idxmin()
    loose = analysis.ranges("rhs", [name], tolerance=1e-4)["interior"].item()
    assert loose > 100 * rows.loc[name, "interior"]
    d.tick("Figures for")
    for steps, bound in ((0, rows.loc[name, "interior"]), (4, loose)):
        d.slide("tolerance", steps)
        d.sees(lambda: parse(d.ends(name, "interior")[1]), pytest.approx(bound, rel=0.01))
        d.sees(lambda: parse(d.table()[name][9]), pytest.approx(bound, rel=0.01))

    snapshot = page.locator("[class^=ips-snapshot]")
    expect(snapshot).to_contain_text("of 978 mislead")
    expect(snapshot).to_be_hidden()
    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    saved = server.folder / page.evaluate("jupyterapp.shell.currentWidget.context.path")
    shutil.copy(saved, server.folder / "copy.ipynb")
    page.context.close()
    page = server.open(browser, "copy.ipynb")
    snapshot = page.locator("[class^=ips-snapshot]")
    expect(snapshot).to_be_visible()
    expect(snapshot).to_contain_text("Objective: -1,435.178")
    expect(snapshot.locator("tbody th").first).to_have_text(rows.index[0])
    expect(page.get_by_text("Error displaying widget")).to_be_attached()
    expect(page.get_by_text("Error displaying widget")).to_be_hidden()


def test_the_table_the_mix_and_a_second_dashboard_at_800_pixels_in_the_dark(browser, server):
    second = "ips.explore(ips.examples.transportation_modified(), basis)"
    page = server.run(browser, [PAPER, second], width=800, dark=True)
    d, other = Driver(page), Driver(page, 1)
    for driver in (d, other):
        driver.sees(driver.names, ["b1", "b2", "b3", "b4", "b5", "b6"])
        driver.select("b1")
    expect(d.part("sentence")).to_contain_text("b1")
    d.sees(lambda: d.root.evaluate("root => root.scrollWidth <= root.clientWidth"), True)
    assert d.root.evaluate("root => getComputedStyle(root).getPropertyValue('--ips-partition')") == "#56b4e9"

    table = d.root.get_by_role("table", name="Sensitivity table")
    d.click(table.get_by_role("rowheader", name="b4"))
    expect(d.part("sentence")).to_contain_text("b4")
    page.keyboard.press("ArrowDown")
    expect(d.part("sentence")).to_have_text(B5)
    copy = "table => (getSelection().selectAllChildren(table), getSelection().toString())"
    d.sees(lambda: "b5\t◆ two prices\t3\t1\t-3\t0\t1\t2" in table.evaluate(copy), True)
    for order in ("ascending", "descending"):
        d.click(table.get_by_role("button", name="Now"))
        expect(table.get_by_role("columnheader", name="Now")).to_have_attribute("aria-sort", order)
    d.sees(d.names, ["b2", "b3", "b4", "b5", "b6", "b1"])
    d.tick("Misleading only")
    d.sees(d.names, ["b2", "b5", "b6"])
    d.root.get_by_label("Search by name").fill("B5")
    d.sees(d.names, ["b5"])
    d.press("Limits")
    d.sees(lambda: d.ends("b5", "partition"), ["0", "7"])

    d.press("Mix…")
    d.press("Add a parameter")
    d.root.get_by_label("Parameter 2 of the mix").fill("b6")
    d.click(d.root.get_by_role("option", name="b6"))
    expect(d.part("sentence")).to_contain_text("moves b5 by +1 and b6 by +1")
    d.root.get_by_label("by", exact=True).nth(1).fill("-1")
    page.keyboard.press("Enter")
    expect(d.part("sentence")).to_contain_text("Raising the mix by up to 3 leaves the objective unchanged")

    d.press("Two at once")
    d.sees(lambda: sorted(d.points("regions", "partition").round(1).tolist()), [[-3, 3], [3, -3]])
    x, y = d.grab(d.part("regions").locator('.dot[style*="--ips-clear"]'))
    unit = np.ptp(d.pixels("regions", "partition"), axis=0) / 6
    chart = d.part("regions").locator(".bqplot")
    top = chart.bounding_box()["y"]
    # Half way, the sentences and the mix's lines have changed. The chart must not have moved under the pointer.
    page.mouse.move(x + unit[0], y)
    expect(d.part("outcome")).to_contain_text("With b5 at 4, the objective goes from 9 to 11")
    assert chart.bounding_box()["y"] == top
    page.mouse.move(x + 2 * unit[0], y - unit[1], steps=3)
    page.mouse.up()
    expect(d.part("sentence")).to_contain_text("moves b5 by +1 and b6 by +0.5")
    expect(d.part("outcome")).to_contain_text("moved by +2, the objective goes from 9 to 15 (+6)")

    assert other.names() == ["b1", "b2", "b3", "b4", "b5", "b6"]
    expect(other.part("outcome")).to_have_text("Move the slider to try a change.")


def test_a_change_made_while_the_page_loads_is_not_lost(browser, server):
    # The change comes just after the kernel has told the page how the widgets stand.
    racing = """from ipywidgets import HTML, Widget
note = HTML("before")
dashboard.children += (note,)
tell = Widget._handle_control_comm_msg
def tell_then_change(*args, **kwargs):
    tell(*args, **kwargs)
    note.value = "after the race"
Widget._handle_control_comm_msg = tell_then_change"""
    expect(Driver(server.run(browser, [PAPER, racing])).root).to_contain_text("after the race")


def test_a_visitor_brings_a_model(browser, server):
    page = server.run(browser, ["import ipsens_widgets as ips\nips.explore()"])
    d = Driver(page)
    d.root.get_by_label("A model in LP format").fill("Minimize\n x\nSubject To\n low: x >= 2\n high: x <= 1\nEnd")
    d.press("Analyse")
    expect(d.part("error")).to_contain_text("infeasible")
    d.press("Transportation: many optimal plans")
    d.sees(lambda: d.ends("b4", "partition"), ["-3", "+4"])

    names = ["<img src=x onerror=window.hit=1>", "<b>$x$</b>"]
    table = f"name,x,y,sense,rhs\nprofit,3,2,max,\n{names[0]},1,1,<=,4\n{names[1]},1,0,<=,3\n"
    d.press("Open another model")
    d.upload("<i>plan.csv", table.encode())
    expect(d.root.get_by_role("heading", name="<i>plan")).to_be_visible()
    d.sees(lambda: list(d.table())[1], names[1])
    for name in names:
        d.select(name)
        expect(d.part("sentence")).to_contain_text(f"Raising {name} by")
    d.type_t(1)
    d.press("Mix…")
    expect(d.root.get_by_role("combobox", name="Parameter 1 of the mix")).to_be_visible()
    d.press("Value curve")
    expect(d.part("curve")).to_contain_text(f"Change t in {names[1]}")
    expect(d.part("curve")).to_contain_text(f"row {names[1]}")
    eventually(page, lambda: d.points("curve", "ink")[0])
    assert d.root.locator("img:not([hidden]), .ips-sentence b, .ips-note b, mjx-container").count() == 0
    assert page.evaluate("window.hit") is None
