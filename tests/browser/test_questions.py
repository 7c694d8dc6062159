"""An analyst's first questions, each answered from the first screen in one click."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import ipsens_widgets as ips
from tests.browser.driver import Driver, parse

pytestmark = pytest.mark.browser

BAKERY = Path(__file__).parents[2] / "notebooks" / "bakery.xlsx"


def rows_of(driver, chart):
    """The texts of each row of a chart of bars, from the left, by the name in front."""
    labels = driver.labels(chart)
    names = sorted((label for label in labels if label.size == 13), key=lambda label: label.y)
    texts = sorted((label for label in labels if label.size == 12), key=lambda label: label.x)
    return {name.text: [text.text for text in texts if abs(text.y - name.y) < 12] for name in names}


def saves_with(driver, chart, texts):
    """The chart's SVG has these texts, and its PNG is a picture too."""
    driver.saves_svg_with(chart, texts)
    _, png = driver.download("PNG", chart)
    assert png.startswith(b"\x89PNG")


def test_the_first_questions(browser, server):
    cells = [f"import ipsens_widgets as ips\nips.explore({str(BAKERY)!r})", "ips.explore(ips.examples.hourly_prices())"]
    page = server.run(browser, cells)
    what_is_my_plan(Driver(page))
    which_inputs_matter_most(Driver(page))
    what_should_i_buy_first(Driver(page))
    what_are_the_prices_by_hour(Driver(page, 1))


def what_is_my_plan(d):
    d.press("Plan")
    batches = {"Sourdough": "40", "Baguette": "50", "Croissant": "17.5", "Brioche": "15", "Rye": "5"}
    d.sees(lambda: {name.split()[1]: cells[0] for name, cells in d.table("variables").items()}, batches)
    d.sees(lambda: d.table("constraints")["Oven hours used"], ["80", "≤ 80", "0", "binds"])
    d.sees(lambda: d.table("constraints")["Flour used"], ["1,005", "≤ 1,100", "95", ""])
    d.sees(lambda: sum(parse(texts[0]) for texts in rows_of(d, "main-lines").values()), 3596.5)
    # A batch of croissants takes half an hour of oven.
    d.sees(lambda: rows_of(d, "marginal"), {"Batches Croissant": ["-2", "+2", "17.5"]})
    saves_with(d, "main-lines", {"Batches Rye"})


def which_inputs_matter_most(d):
    d.press("What matters")
    expect(d.part("tornado")).to_contain_text("All were tried")
    d.sees(lambda: list(rows_of(d, "tornado"))[:3], ["ovens", "oven_hours", "Price Sourdough"])
    # 8 of the 80 oven hours go, at 52.4 each. All 40 batches of sourdough sell for 9.6 more.
    d.sees(lambda: rows_of(d, "tornado")["ovens"][0], "-419.2")
    d.sees(lambda: rows_of(d, "tornado")["Price Sourdough"][1], "+384")
    d.sees(lambda: rows_of(d, "tornado")["fixed_cost"], ["-150", "+150"])
    d.click_row("Price Sourdough", "tornado")
    expect(d.part("outcome")).to_contain_text("from 3,596.5 to 3,980.5")
    saves_with(d, "tornado", {"What matters most", "if it rises 10%", "-419.2"})


def what_should_i_buy_first(d):
    d.sees(lambda: list(rows_of(d, "limits").items())[:1], [("Oven hours used", ["52.4", "raise from 80", "1"])])
    d.click_row("Oven hours used", "limits")
    expect(d.part("outcome")).to_contain_text("from 3,596.5 to 3,648.9")


def what_are_the_prices_by_hour(d):
    analysis = ips.analyze(ips.examples.hourly_prices())
    after = [[analysis.solve_at(t, rhs={f"demand_h{hour:02}": 1}).objective for t in (-1, 1)] for hour in range(24)]
    prices = (np.array(after) - analysis.objective) * [-1, 1]
    d.press("By index")
    d.sees(
        lambda: np.array([list(map(parse, cells[1:])) for cells in d.table("family").values()]), pytest.approx(prices)
    )
    line_for_a_rise = 2  # after the band and the line for a fall, which have the same colour
    d.sees(lambda: d.heights("band-chart", "partition", line_for_a_rise)[::2], pytest.approx(prices[:, 1], abs=0.5))
    saves_with(d, "band-chart", {"Prices of demand", "h16", "Two prices"})
    d.part("family-kind").locator("select").select_option(label="Quantities")
    expect(d.part("family").get_by_role("columnheader", name="This plan")).to_be_visible()
    d.part("family-pattern").locator("select").select_option(label="gas")
    outputs = sorted(analysis.variables["value"].filter(like="gas_"))

    def figures():
        return sorted(parse(label.text) for label in d.labels("heat-map") if label.size == 11 and "ink" in label.fill)

    d.sees(figures, pytest.approx(outputs))
    saves_with(d, "heat-map", {"Quantities of gas: this plan"})
