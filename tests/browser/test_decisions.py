"""An analyst's questions, asked of the dispatch example through the real controls at 1366 by 768."""

import base64
import dataclasses

import numpy as np
import pytest
from playwright.sync_api import expect

import ipsens_widgets as ips
from tests.browser.driver import Driver, eventually, parse

pytestmark = pytest.mark.browser

LAPTOP = {"width": 1366, "height": 768}
DISPATCH = "import ipsens_widgets as ips\ndashboard = ips.explore(ips.examples.hourly_prices())\ndashboard"
ALIVE = """from ipywidgets.widgets.widget import _instances
boards = sum(isinstance(widget, ips.widgets.Dashboard) for widget in _instances.values())
print(boards, "open after run", get_ipython().execution_count)"""
# The most pixels of one colour in any line of a PNG: the length of a bar.
WIDEST_RUN = """async ([png, colour]) => {
    const image = Object.assign(new Image(), {src: `data:image/png;base64,${png}`});
    await image.decode();
    const {width, height} = image, canvas = new OffscreenCanvas(width, height).getContext('2d');
    canvas.drawImage(image, 0, 0);
    const {data} = canvas.getImageData(0, 0, width, height), counts = new Array(height).fill(0);
    for (let k = 0; k < data.length; k += 4)
        if (`${data[k]},${data[k + 1]},${data[k + 2]}` === colour) counts[Math.floor(k / 4 / width)] += 1;
    return Math.max(...counts);
}"""


def objective_with_demand_times(factor):
    model = ips.examples.hourly_prices()
    scale = np.where([name.startswith("demand") for name in model.row_names], factor, 1.0)
    changed = dataclasses.replace(model, row_lower=model.row_lower * scale, row_upper=model.row_upper * scale)
    return ips.analyze(changed).objective


@pytest.mark.parametrize("front_end", ["lab"])
def test_the_first_screen_has_eight_rows_with_prices_and_a_second_run_frees_the_first(browser, server):
    page = server.run(browser, [DISPATCH, ALIVE], **LAPTOP)
    d = Driver(page)
    expect(page.get_by_text("1 open after run")).to_be_attached()
    d.sees(lambda: d.prices("demand_h07"), ["70", "70"])
    d.sees(lambda: d.prices("demand_h01"), ["38", "↑ 44", "↓ 38"])

    def fits_the_screen():
        d.root.evaluate("root => root.scrollIntoView()")  # JupyterLab scrolls too, as the outputs grow.
        for part in (d.part("title"), d.part("cards"), d.part("sentence"), d.part("ranges").get_by_text("demand_h07")):
            expect(part).to_be_in_viewport(ratio=1, timeout=5000)

    eventually(page, fits_the_screen)

    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
    expect(page.get_by_text("1 open after run 5")).to_be_attached()
    d.select("demand_h03")
    expect(d.part("sentence")).to_contain_text("Raising demand_h03 by up to 100 costs 38 per unit.")


def test_what_if_compare_present_send_and_come_back(browser, server):
    page = server.run(browser, [DISPATCH, "ips.explore()"], **LAPTOP)
    d, tomorrow = Driver(page), Driver(page, 1)
    up, down = (objective_with_demand_times(factor) for factor in (1.05, 0.95))

    # What if all demand rises 5%?
    d.click(d.root.get_by_label("Selected parameter"))
    d.click(d.root.get_by_role("option", name="all demand"))
    expect(d.part("sentence")).to_contain_text("Raising all demand")
    d.type_t(5)
    expect(d.part("outcome")).to_contain_text(f"moved by +5%, the objective goes from 952,000 to {round(up):,}")

    # How do two scenarios compare?
    d.press("Keep")
    expect(d.root.get_by_role("button", name="Kept")).to_be_visible()
    d.type_t(-5)
    d.press("Keep")
    d.press("Scenarios")
    compared = pytest.approx([952_000, up, up - 952_000, down, down - 952_000], abs=0.51)
    d.sees(lambda: [parse(cell) for cell in d.table("scenarios")["Objective"]], compared)

    # Can I put this chart on a slide?
    expect(d.part("scenarios").locator(".bqplot")).to_contain_text(f"+{round(up - 952_000):,}")
    name, drawing = d.saves_svg_with("scenarios", {"all demand +5%", "all demand -5%", "better than now"})
    assert (name, b"var(--" in drawing) == ("Change-in-the-objective.svg", False)

    def worse_over_better_in_the_png():
        picture = base64.b64encode(d.download("PNG", "scenarios")[1]).decode()
        worse, better = (page.evaluate(WIDEST_RUN, [picture, colour]) for colour in ("213,94,0", "0,114,178"))
        return worse / better

    d.sees(worse_over_better_in_the_png, pytest.approx((up - 952_000) / (952_000 - down), rel=0.02))

    # Can I send this to my manager, with the count that I saw?
    expect(d.part("cards")).to_contain_text("82 of 403 mislead")
    assert "82 of 403 mislead" in d.download("HTML")[1].decode()

    # Can I come back to it tomorrow?
    tomorrow.upload(*d.download("Analysis"))
    tomorrow.sees(lambda: [parse(cell) for cell in tomorrow.table("scenarios")["Objective"]], compared)
    expect(tomorrow.part("outcome")).to_contain_text("With all demand moved by -5%")
