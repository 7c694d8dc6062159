"""The dashboard in real front ends: real controls in, drawn values out."""

import contextlib
import functools
import io
import shutil

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import ipsens_widgets as ips
from tests.browser.driver import CANVAS_SPY, Driver, eventually, parse
from tests.browser.harness import FRONT_ENDS, chromium, serve
from tests.shared import SHARED, needs_shared

pytestmark = pytest.mark.browser

# The paper's modified example, under the basis of its Tables 6.3 and 6.4.
PAPER = """import ipsens_widgets as ips
basis = ips.Basis(variables=["x22", "x23", "x31"], rows=["b1", "b2", "b3"])
dashboard = ips.explore(ips.examples.transportation_modified(), basis)
dashboard"""
B5 = (
    "Each extra unit of b5 costs 2, for up to 4 units; each unit less saves 1, for up to 3. "
    "The solver's report shows only 1."
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def front_end():
    return "voila"


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """Starts each front end at most once."""
    with contextlib.ExitStack() as stack:
        yield functools.cache(lambda name: stack.enter_context(serve(name, tmp_path_factory.mktemp(name))))


@pytest.fixture
def server(browser, start, front_end):
    server = start(front_end)
    server.script_errors.clear()
    yield server
    for context in browser.contexts:
        context.close()
    assert [error for error in server.script_errors if "bqplot" in error or "ipydatagrid" in error] == []


def download(driver, label):
    with driver.page.expect_download() as started:
        driver.press(label)
    return started.value.suggested_filename, started.value.path().read_bytes()


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_the_papers_example(browser, server):
    page = server.run(browser, [PAPER], script=CANVAS_SPY)
    d = Driver(page)
    expect(d.part("cards")).to_contain_text("6 of 15 mislead")
    d.sees(lambda: [d.ends("b4", method) for method in ("basis", "partition")], [["−3", "+2"]] * 2)
    d.sees(lambda: d.ends("b4", "interior"), ["−2", "+2"])
    d.sees(lambda: d.ends("b2", "basis"), ["0", "+∞"])
    d.sees(lambda: d.table()["b5"][:9], ["◆ two prices", "3", "1", "−3", "0", "1", "2", "0", "0"])
    (left, _), (right, _) = d.pixels("ranges", "basis")[6:8]
    centre = d.pixels("ranges", "rule")[-1, 0]
    assert (centre - left) / (right - centre) == pytest.approx(3 / 2, rel=0.01)

    d.click_row("b5")
    expect(d.part("sentence")).to_have_text(B5)
    d.slide("t", 20)
    expect(d.part("outcome")).to_have_text(
        "With b5 at 4, the objective is 11 (+2); the solver's price predicts 10. "
        "One Newton step does not absorb the change."
    )

    # At a breakpoint the bound is 6.3 µ (Table 6.3), and µ is the tolerance times (1 + 9) / 15.
    d.slide("tolerance", 3)
    expect(d.part("point")).to_have_text("µ = 6.7e−6, γ = 1")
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
    d.sees(lambda: d.ends("b5", "basis", "bases"), ["−3", "0"])
    d.press("Next basis")
    expect(d.part("which")).to_contain_text("Basis 2 of")
    analysis = ips.analyze(ips.examples.transportation_modified(), ips.Basis(["x22", "x23", "x31"], ["b1", "b2", "b3"]))
    other = analysis.with_basis(analysis.other_bases()[0]).ranges("rhs").loc["b5", ["basis_lo", "basis_hi"]].tolist()
    assert other != [-3, 0]
    d.sees(lambda: [parse(end) for end in d.ends("b5", "basis", "bases")], other)
    assert d.ends("b5", "partition", "bases") == ["−3", "+4"]

    name, content = download(d, "Excel")
    assert name == "transportation_modified-sensitivity.xlsx"
    assert any("b5" in row for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet.values)
    assert b"b5" in download(d, "CSV")[1]
    assert b"<table" in download(d, "HTML")[1]


@needs_shared
@pytest.mark.parametrize("front_end", ["lab"])
def test_degen2_follows_the_tolerance_and_is_saved_with_the_notebook(browser, server):
    path = shutil.copy(SHARED / "netlib" / "models" / "degen2.mps.gz", server.folder)
    cells = [
        "import ipsens_widgets as ips\ndashboard = ips.explore('degen2.mps.gz')\ndashboard",
        "len(dashboard.frame)",
    ]
    page = server.run(browser, cells, script=CANVAS_SPY)
    d, analysis = Driver(page), ips.analyze(path)
    expect(page.locator(".jp-OutputArea-output").last).to_have_text("444")
    rows = analysis.ranges("rhs", analysis.names("rhs")[:10])
    name = rows["interior"].replace(0, np.nan).idxmin()
    loose = analysis.ranges("rhs", [name], tolerance=1e-4)["interior"].item()
    assert loose > 100 * rows.loc[name, "interior"]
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
    snapshot = server.open(browser, "copy.ipynb").locator("[class^=ips-snapshot]")
    expect(snapshot).to_be_visible()
    expect(snapshot).to_contain_text("Objective: −1,435.178")
    expect(snapshot.locator("tbody th").first).to_have_text(rows.index[0])


def test_the_table_the_mix_and_a_second_dashboard_at_800_pixels_in_the_dark(browser, server):
    second = "ips.explore(ips.examples.transportation_modified(), basis)"
    page = server.run(browser, [PAPER, second], width=800, dark=True, script=CANVAS_SPY)
    d, other = Driver(page), Driver(page, 1)
    for driver in (d, other):
        driver.sees(driver.names, ["b1", "b2", "b3", "b4", "b5", "b6"])
        driver.select("b1")
    expect(d.part("sentence")).to_contain_text("b1")
    assert d.root.evaluate("root => root.scrollWidth <= root.clientWidth")
    assert d.root.evaluate("root => getComputedStyle(root).getPropertyValue('--ips-partition')") == "#56b4e9"

    grid = d.part("table").locator(".lm-DataGrid-viewport")
    grid.click(position={"x": 200, "y": 24 * 5.5})
    expect(d.part("sentence")).to_contain_text("b4")
    page.keyboard.press("ArrowDown")
    expect(d.part("sentence")).to_have_text(B5)
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.closest('.lm-DataGrid')") is None
    grid.click(position={"x": 72 + 104 + 62 - 7, "y": 41})
    page.get_by_text("Sort Descending").click()
    d.sees(d.names, ["b2", "b3", "b4", "b5", "b6", "b1"])
    d.root.get_by_label("Misleading only").check()
    d.sees(d.names, ["b2", "b5", "b6"])
    d.root.get_by_label("Search by name").fill("B5")
    d.sees(d.names, ["b5"])
    d.press("Limits")
    d.sees(lambda: d.ends("b5", "partition"), ["0", "7"])

    d.press("Mix…")
    d.press("Add a parameter")
    d.root.get_by_label("and name").select_option(label="b6")
    expect(d.part("sentence")).to_contain_text("moves b5 by +1 and b6 by +1")
    d.root.get_by_label("by", exact=True).nth(1).fill("-1")
    page.keyboard.press("Enter")
    expect(d.part("sentence")).to_contain_text("stays the same if the mix rises by up to 3 or falls by up to 3")

    d.press("Two at once")
    d.sees(lambda: sorted(d.points("regions", "partition").round(1).tolist()), [[-3, 3], [3, -3]])
    unit = np.ptp(d.pixels("regions", "partition"), axis=0) / 6
    handle = d.part("regions").locator('.dot[style*="--ips-clear"]')
    handle.hover()
    page.mouse.down()
    box = handle.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2 + 2 * unit[0], box["y"] + box["height"] / 2 - unit[1], steps=3)
    page.mouse.up()
    expect(d.part("sentence")).to_contain_text("moves b5 by +1 and b6 by +0.5")
    expect(d.part("outcome")).to_contain_text("At t = +2, the objective is 15 (+6)")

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
    page = server.run(browser, ["import ipsens_widgets as ips\nips.explore()"], script=CANVAS_SPY)
    d = Driver(page)
    d.root.get_by_label("A model in LP format").fill("Minimize\n x\nSubject To\n low: x >= 2\n high: x <= 1\nEnd")
    d.press("Analyse")
    expect(d.part("error")).to_contain_text("infeasible")
    d.press("Transportation: many optimal plans")
    d.sees(lambda: d.ends("b4", "partition"), ["−3", "+4"])

    names = ["<img src=x onerror=window.hit=1>", "<b>$x$</b>"]
    table = f"name,x,y,sense,rhs\nprofit,3,2,max,\n{names[0]},1,1,<=,4\n{names[1]},1,0,<=,3\n"
    d.press("Open another model")
    with page.expect_file_chooser() as chooser:
        d.part("upload").click()
    chooser.value.set_files({"name": "<i>plan.csv", "mimeType": "text/csv", "buffer": table.encode()})
    expect(d.root.get_by_role("heading", name="<i>plan")).to_be_visible()
    d.sees(lambda: list(d.table())[1], names[1])
    for name in names:
        d.select(name)
        expect(d.part("sentence")).to_contain_text(f"Each extra unit of {name} gains")
    d.type_t(1)
    d.press("Mix…")
    d.press("Value curve")
    expect(d.part("curve")).to_contain_text(f"Change t in {names[1]}")
    expect(d.part("curve")).to_contain_text(f"row {names[1]}")
    eventually(page, lambda: d.points("curve", "ink")[0])
    assert d.root.locator("img:not([hidden]), .ips-sentence b, .ips-note b, mjx-container").count() == 0
    assert page.evaluate("window.hit") is None
