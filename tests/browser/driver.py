"""Use a dashboard as a person would, and read back what is really drawn.

Answers come late on a busy machine, and each may move whatever is beneath it. So every reading is repeated until it
is right (`Driver.sees`), and every click checks that it landed.
"""

import re
import time
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import expect

from tests.browser.harness import PATIENCE

_LABELS = """labels => labels.map(label => {
    const box = label.getBoundingClientRect();
    const {fill, fontSize} = label.style;
    return [label.textContent, fill, box.x + box.width / 2, box.y + box.height / 2, parseFloat(fontSize)];
})"""
_TICKS = """axes => axes.map(axis => [...axis.querySelectorAll('.tick')].map(
    tick => [tick.textContent, tick.getAttribute('transform')]))"""
_CELLS = "lines => lines.map(line => [...line.cells].map(cell => cell.textContent))"
# A control that moves between the press and the release gets no click: that goes to an element around it.
_WATCH_FOR_A_CLICK = """() => {
    window.clickLanded = false;
    const note = event => { window.clickLanded = !!event.target.closest('button, input, li, tbody tr'); };
    window.addEventListener('click', note, {capture: true, once: true});
}"""
_WATCH_FOR_A_CLICK_BESIDE = """label => {
    window.clickLanded = false;
    const note = event => {
        const {top, bottom} = label.getBoundingClientRect();
        window.clickLanded = event.target.matches('.bqplot .line') && top < event.clientY && event.clientY < bottom;
    };
    window.addEventListener('click', note, {capture: true, once: true});
}"""
_NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
_INK = "var(--ips-ink)"
_NAME_RAISED_PIXELS = 6  # above the middle of its row in an interval chart


class Label(NamedTuple):
    text: str
    fill: str
    x: float
    y: float
    size: float


def parse(text):
    return float(text.replace("−", "-").replace(",", "").replace("∞", "inf"))


def eventually(page, check):
    """Repeat ``check`` until its assertions hold, and return its result."""
    deadline, pause = time.monotonic() + PATIENCE, 50
    while True:
        try:
            return check()
        except (AssertionError, LookupError, ValueError):
            if time.monotonic() > deadline:
                raise
            page.wait_for_timeout(pause)
            pause = min(2 * pause, 400)  # Looking takes the processor from the work that is awaited.


def _centre(locator):
    box = locator.bounding_box()
    assert box is not None, "It is not drawn."
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


class Driver:
    def __init__(self, page, index=0):
        self.page = page
        self.root = page.locator(".ips-dashboard").nth(index)

    def part(self, name):
        return self.root.locator(f".ips-{name}").first

    # Acting

    def click(self, control):
        """Click a button, a box, a suggestion or a table's row, and again if it moved away in the meantime."""

        def attempt():
            self.page.evaluate(_WATCH_FOR_A_CLICK)
            control.click()
            assert self.page.evaluate("window.clickLanded"), f"No click reached {control}."

        eventually(self.page, attempt)

    def press(self, label, view=None):
        scope = self.part(view) if view else self.root
        self.click(scope.get_by_role("button", name=label, exact=True))

    def tick(self, label):
        box = self.root.get_by_label(label)
        self.click(box)
        expect(box).to_be_checked()

    def click_row(self, name, view="ranges"):
        """Click in a chart, to the right of a row's name."""
        label = self.part(view).locator("text.label", has_text=re.compile(f"^{re.escape(name)}$"))

        def attempt():
            label.evaluate("label => label.scrollIntoView({block: 'center'})")
            label.evaluate(_WATCH_FOR_A_CLICK_BESIDE)
            x, y = _centre(label)
            self.page.mouse.click(x + 150, y)
            assert self.page.evaluate("window.clickLanded"), f"No click reached the row of {name}."

        eventually(self.page, attempt)

    def grab(self, handle):
        """Hold the mouse down on the middle of a chart's handle, and return where that is."""

        def attempt():
            handle.scroll_into_view_if_needed()
            aim = _centre(handle)
            self.page.mouse.move(*aim)
            self.page.mouse.down()
            # From the press on, the dashboard keeps the chart still.
            if not np.allclose(_centre(handle), aim, rtol=0, atol=0.5):
                self.page.mouse.up()
                raise AssertionError("The handle moved from under the pointer.")
            return aim

        return eventually(self.page, attempt)

    def select(self, name):
        """Type a name, a family or a pattern, and wait until the box shows what the kernel has made of it."""
        box = self.root.get_by_label("Selected parameter")
        box.fill(name)
        box.press("Enter")
        expect(box).to_have_value(re.compile(re.escape(name)))

    def type_t(self, t):
        box = self.part("t-box").locator("input")
        box.fill(str(t))
        box.press("Enter")

    def slide(self, slider, steps):
        handle = self.part(slider).locator(".noUi-handle")
        for _ in range(abs(steps)):
            handle.press("ArrowRight" if steps > 0 else "ArrowLeft")

    def upload(self, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.click(self.part("upload"))
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    def download(self, label, view=None):
        """Press a button, and return the name and the content of the file that it gives."""
        with self.page.expect_download() as started:
            self.press(label, view)
        return started.value.suggested_filename, started.value.path().read_bytes()

    # Reading

    def sees(self, read, expected):
        """Wait until ``read()`` gives ``expected``."""

        def check():
            found = read()
            assert found == expected, f"{found} is drawn, not {expected}"

        eventually(self.page, check)

    def labels(self, view):
        return [Label(*label) for label in self.part(view).locator("text.label").evaluate_all(_LABELS)]

    def names(self, view="ranges"):
        """The rows of an interval chart, from the top."""
        return [label.text for label in sorted(self.labels(view), key=lambda label: label.y) if label.fill == _INK]

    def ends(self, name, method, view="ranges"):
        """The labels of one lane of an interval chart, from the left."""
        return self._lane(name, method, view, prices=False)

    def prices(self, name):
        """The solver's price and the true ones beside a row of the range chart."""
        return [end for method in ("basis", "partition") for end in self._lane(name, method, "ranges", prices=True)]

    def _lane(self, name, method, view, *, prices):
        """Prices are in larger type than the ends of ranges."""
        labels = self.labels(view)
        rows = {label.y + _NAME_RAISED_PIXELS: label.text for label in labels if label.fill == _INK}
        lane = [label for label in labels if label.fill == f"var(--ips-{method}-text)" and (label.size > 11) == prices]
        lane.sort(key=lambda label: label.y if prices else label.x)
        return [label.text for label in lane if rows[min(rows, key=lambda y: abs(y - label.y))] == name]

    def pixels(self, view, colour, index=0):
        """The points of a line or shape, in pixels."""
        paths = self.part(view).locator(f'path.line[style*="stroke: var(--ips-{colour})"]')
        outline = paths.evaluate_all("paths => paths.map(path => path.getAttribute('d') ?? '')")[index]
        return np.array(re.findall(_NUMBER, outline), dtype=float).reshape(-1, 2)

    def points(self, view, colour, index=0, scale=float):
        """The points of a line or shape, as a reader would take them from the labels on the axes."""
        pixels = self.pixels(view, colour, index)
        return np.column_stack([self._on_axis(view, axis, pixels[:, axis], scale) for axis in (0, 1)])

    def heights(self, view, colour, index=0):
        """The same for a chart whose only axis is the upright one."""
        return self._on_axis(view, 1, self.pixels(view, colour, index)[:, 1], float)

    def _on_axis(self, view, axis, pixels, scale):
        ticks = self.part(view).locator("g.axis:visible").evaluate_all(_TICKS)[axis - 2]  # The upright one is last.
        places = [float(re.findall(_NUMBER, transform or "")[axis]) - 0.5 for _, transform in ticks]
        values = [scale(parse(text)) for text, _ in ticks]
        assert len(set(places)) > 1
        return np.polyval(np.polyfit(places, values, 1), pixels)

    def table(self, view="table"):
        """The cells of a view's table, by the name in front of each row."""
        lines = self.part(view).locator("tbody tr").evaluate_all(_CELLS)
        return {name: cells for name, *cells in lines}

    def saves_svg_with(self, view, texts):
        """Wait until a chart, saved as SVG, has all these texts. Return the file's name and content."""

        def check():
            name, drawing = self.download("SVG", view)
            assert texts <= {text.strip() for text in ElementTree.fromstring(drawing).itertext()}
            return name, drawing

        return eventually(self.page, check)
