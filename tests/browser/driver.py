"""Use a dashboard as a person would, and read back what is really drawn."""

import re
import time

import numpy as np

from tests.browser.harness import PATIENCE

# The table is a canvas, so the only way to read it is to listen to it being painted.
CANVAS_SPY = """
const context = CanvasRenderingContext2D.prototype, {fillText, fillRect} = context;
context.fillText = function (text, x, y) {
    window.lastCanvas = this.canvas;
    (this.canvas.painted ??= []).push([text, x, y]);
    return fillText.apply(this, arguments);
};
context.fillRect = function (left, top, width, height) {
    const covered = ([, x, y]) => x >= left && x < left + width && y >= top && y < top + height;
    this.canvas.painted = this.canvas.painted?.filter(cell => !covered(cell));
    return fillRect.apply(this, arguments);
};
"""
_TEXTS = """labels => labels.map(label => {
    const box = label.getBoundingClientRect();
    return [label.textContent, label.style.fill, box.x + box.width / 2, box.y + box.height / 2];
})"""
_TICKS = """axes => axes.map(axis => [...axis.querySelectorAll('.tick')].map(
    tick => [tick.textContent, tick.getAttribute('transform')]))"""
_NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


def parse(text):
    return float(text.replace("−", "-").replace(",", "").replace("∞", "inf"))


def eventually(page, check):
    """Repeat ``check`` until its assertions hold, and return its result."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return check()
        except (AssertionError, LookupError, ValueError):
            if time.monotonic() > deadline:
                raise
            page.wait_for_timeout(50)


class Driver:
    def __init__(self, page, index=0):
        self.page = page
        self.root = page.locator(".ips-dashboard").nth(index)

    def part(self, name):
        return self.root.locator(f".ips-{name}").first

    def press(self, label):
        self.root.get_by_role("button", name=label, exact=True).click()

    def select(self, name):
        self.part("selected").locator("select").select_option(label=name)

    def type_t(self, t):
        self.part("t-box").locator("input").fill(str(t))
        self.page.keyboard.press("Enter")

    def slide(self, slider, steps):
        handle = self.part(slider).locator(".noUi-handle")
        for _ in range(abs(steps)):
            handle.press("ArrowRight" if steps > 0 else "ArrowLeft")

    def sees(self, read, expected):
        """Wait until ``read()`` gives ``expected``."""

        def check():
            found = read()
            assert found == expected, f"{found} is drawn, not {expected}"

        eventually(self.page, check)

    def _texts(self, view):
        return self.part(view).locator("text.label").evaluate_all(_TEXTS)

    def names(self, view="ranges"):
        """The rows of an interval chart, from the top."""
        return [text for text, fill, _, _ in sorted(self._texts(view), key=lambda t: t[3]) if fill == "var(--ips-ink)"]

    def ends(self, name, method, view="ranges"):
        """The labels of one lane of an interval chart, from the left."""
        texts = self._texts(view)
        rows = {y: text for text, fill, _, y in texts if fill == "var(--ips-ink)"}
        lane = [(x, text, y) for text, fill, x, y in texts if fill == f"var(--ips-{method}-text)"]
        return [text for _, text, y in sorted(lane) if rows[min(rows, key=lambda row: abs(row + 6 - y))] == name]

    def click_row(self, name):
        self.part("ranges").locator(".bqplot").scroll_into_view_if_needed()
        x, y = next((x, y) for text, _, x, y in self._texts("ranges") if text == name)
        self.page.mouse.click(x + 200, y + 6)

    def pixels(self, view, colour, index=0):
        """The points of a line or shape, in pixels."""
        paths = self.part(view).locator(f'path.line[style*="stroke: var(--ips-{colour})"]')
        outline = paths.evaluate_all("paths => paths.map(path => path.getAttribute('d') ?? '')")[index]
        return np.array(re.findall(_NUMBER, outline), dtype=float).reshape(-1, 2)

    def points(self, view, colour, index=0, scale=float):
        """The points of a line or shape, as a reader would take them from the labels on the axes."""
        points = self.pixels(view, colour, index)
        for which, ticks in enumerate(self.part(view).locator("g.axis").evaluate_all(_TICKS)):
            places = [float(re.findall(_NUMBER, transform or "")[which]) - 0.5 for _, transform in ticks]
            values = [scale(parse(text)) for text, _ in ticks]
            assert len(set(places)) > 1
            points[:, which] = np.polyval(np.polyfit(places, values, 1), points[:, which])
        return points

    def table(self):
        """The cells of the table that was painted last, by the name in front of each row."""
        rows = {}
        for text, x, y in self.page.evaluate("window.lastCanvas?.painted ?? []"):
            rows.setdefault(y // 24, {})[x] = text
        lines = [[row[x] for x in sorted(row)] for place, row in sorted(rows.items()) if place >= 2]
        return {line[0]: line[1:] for line in lines}
