"""Each format, read back."""

import dataclasses
import io
import re
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ipsens_widgets as ips
from ipsens_widgets import progress
from ipsens_widgets.reports.formats import xlsx
from tests.reports.models import FORMATS, TIGHT, Page, named, records, sheet_lines, words, workbook

pytestmark = pytest.mark.usefixtures("hurried")

PLAIN_NAMES = ["=1+1", "+A1", "-2", "@SUM(A1)", " =1", "'quoted", '"a",b;=1', "#N/A", "007", "TRUE", "倉庫 é"]
PLAIN_NAMES += ["<b>", "</td><script>x</script>", "&amp;", "$x$", "{title}", "<r><t>x</t></r>", "{=1}"]
SPELT_NAMES = {
    "a\nb": r"a\nb",
    "\t=1": r"\t=1",
    "\x00\x1b[2J": r"\x00\x1b[2J",
    "\u202ex": r"\u202ex",
    "\uffff": r"\uffff",
}


@pytest.mark.parametrize(("name", "shown"), [*((name, name) for name in PLAIN_NAMES), *SPELT_NAMES.items()])
def test_a_name_stays_text(name, shown):
    report, tame = named(name), named("tame")
    assert report.constraints.index[0] == name

    book = workbook(report)
    assert book["Constraints"]["A5"].value == book["Variables"]["A5"].value == shown
    assert shown in [cell.value for cell in book["Summary"]["A"]]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} <= {"s", "n", "inlineStr"}

    written = [record["name"] for record in records(report)]
    assert written[1].removeprefix("'") == written[3].removeprefix("'") == shown
    assert not written[1].lstrip().startswith(("=", "+", "-", "@"))

    for html in (lambda each: each._repr_html_(), lambda each: each.to_bytes("html").decode()):
        assert Page(html(report)).tags == Page(html(tame)).tags
        assert Page(html(report)).lines[0][0] == shown

    assert f"\n{shown} " in str(report)
    assert (str(report) + repr(report)).replace("\n", "").isprintable()


def test_a_name_that_excel_would_decode_is_escaped():
    with zipfile.ZipFile(io.BytesIO(named("a_x0041_").to_bytes("xlsx"))) as archive:
        xml = "".join(archive.read(member).decode() for member in archive.namelist())
    assert "a_x005F_x0041_" in xml and "a_x0041_" not in xml


def test_the_formats_hold_the_same_figures():
    report = ips.analyze(dataclasses.replace(ips.examples.exact_report(), upper=[50, 50, 50, 20])).report()
    flat = pd.read_csv(io.BytesIO(report.to_bytes("csv")), index_col="name")
    assert flat.loc["objective", "final_value"] == approx(24200)
    shown, book = iter(Page(report.to_bytes("html").decode()).lines), workbook(report)
    text = [line.replace("|", "").split() for line in str(report).splitlines()]
    for title, kind in (("Variables", "cost"), ("Constraints", "rhs"), ("Bounds", "upper")):
        frame = getattr(report, title.lower()).drop(columns=["verdict", "misleading", "sense"], errors="ignore")
        renamed = frame.rename(columns=dict.fromkeys(["coefficient", "rhs", "bound"], "value"))
        pd.testing.assert_frame_equal(flat.loc[flat["kind"] == kind, renamed.columns], renamed, rtol=1e-14, atol=0)
        # The formats for people put the true reduced cost last.
        order = sorted(frame.columns, key=lambda column: column == "true_reduced_cost")
        for figures, cells in zip(frame[order].to_numpy(), sheet_lines(book[title]), strict=True):
            line = next(shown)
            assert " ".join(line).translate(str.maketrans({"∞": "inf", "✓": "", "▲": "!", "◆": "!"})).split() in text
            for row, precision in ((cells, 1e-15), (line, 1e-5)):
                numbers = [str(cell) for cell in row[2:] if not str(cell).startswith(("at ", "exactly"))]
                read = [float(cell.replace("∞", "inf").replace(",", "")) for cell in numbers]
                assert read == approx(list(figures), rel=precision)


def test_misleading_lines_are_marked_and_their_true_figures_stressed():
    report = ips.analyze(
        ips.examples.two_prices(), ips.Basis(["bread", "croissants", "cakes"], ["flour", "eggs"])
    ).report()
    oven, *_, orders = workbook(report)["Constraints"].iter_rows(min_row=5)
    assert (oven[1].value, oven[0].fill.fill_type) == ("✓ exact", None)
    assert (orders[1].value, orders[0].fill.fill_type) == ("◆ two prices", "solid")
    assert [cell.value for cell in (*oven, *orders) if cell.font.bold] == [0, "∞"]
    last = re.findall(r'<tr class="ips-wrong">.*', report._repr_html_())[-1]
    assert re.findall("<b>(.*?)</b>", last) == ["0", "∞"]


def test_infinite_prices_say_what_happens():
    report = ips.analyze(TIGHT).report()
    book, lines = workbook(report), Page(report._repr_html_()).lines
    for spare, supply in ((sheet_lines(book["Variables"])[1], sheet_lines(book["Constraints"])[0]), lines[1:3]):
        assert [str(cell) for cell in supply[-4:]] == ["0", "∞", "infeasible", "0"]
        assert spare[-3] == "unbounded"
    assert pd.read_csv(io.BytesIO(report.to_bytes("csv")), index_col="name").loc["supply", "slope_left"] == -np.inf
    assert "infeasible" in next(line for line in str(report).splitlines() if line.startswith("supply"))


def test_what_is_not_established_is_never_shown_as_a_number(monkeypatch):
    ranges = ips.Analysis.ranges

    def doubtful(self, kind, *arguments, **options):
        frame = ranges(self, kind, *arguments, **options)
        frame.loc[frame.index == "oven", ["slope_left", "linear_lo", "verdict"]] = [np.nan, np.nan, "uncertain"]
        return frame

    def unsettled(self):
        raise ips.ModelError("This could not be established.")

    monkeypatch.setattr(ips.Analysis, "ranges", doubtful)
    for name in ("partition", "unique"):
        monkeypatch.setattr(ips.Analysis, name, property(unsettled))
    with pytest.warns(ips.AccuracyWarning, match="true reduced costs are NaN"):
        report = ips.analyze(ips.examples.two_prices()).report()
    for oven in (sheet_lines(workbook(report)["Constraints"])[0], Page(report._repr_html_()).lines[3]):
        assert [oven[1], *oven[-2:]] == ["? uncertain", "unknown", "unknown"]
    assert records(report)[4]["slope_left"] == records(report)[1]["true_reduced_cost"] == "NaN"
    assert "4 lines could not be checked in full" in " ".join(str(report).split())
    assert "Whether other plans reach it could not be established" in str(report)
    assert repr(report).endswith("2 of 8 lines misleading, 4 uncertain>")


@pytest.mark.parametrize("format", FORMATS)
def test_a_relaxed_model_says_so(format):
    for relaxed in (True, False):
        report = ips.analyze(dataclasses.replace(ips.examples.two_prices(), relaxed=relaxed)).report()
        for text in (words(report, format), report._repr_html_(), repr(report)):
            assert ("LP relaxation" in text) == relaxed


@pytest.mark.parametrize("format", FORMATS)
def test_a_model_with_no_rows_has_a_report(format):
    report = ips.analyze(ips.Model.from_linprog([1.0])).report()
    assert report.constraints.empty and report.bounds.empty
    assert "x0" in words(report, format) and "Constraints" not in words(report, format)


def test_a_big_report_is_shown_briefly_and_saved_in_full():
    report = ips.analyze(ips.examples.planning(500)).report()
    total = len(report.variables) + len(report.constraints) + len(report.bounds)
    brief = Page(report._repr_html_()).lines
    assert len(brief) == 45 and "Only 15 of 500 lines" in report._repr_html_()
    assert report.variables.loc[[line[0] for line in brief[:15]], "misleading"].all()
    assert len(Page(report.to_bytes("html").decode()).lines) == len(records(report)) - 1 == total == 900
    assert sum(len(sheet_lines(sheet)) for sheet in workbook(report).worksheets[1:]) == total


def test_the_page_needs_nothing_else():
    html = named("tame").to_bytes("html").decode()
    assert not re.search(r"<script|<link|src=|href=\"[^#]|url\(|@import", html)


def test_more_lines_than_a_sheet_holds_are_refused(monkeypatch):
    monkeypatch.setattr(xlsx, "_SHEET_ROWS", 6)
    with pytest.raises(ValueError, match=r"3 lines are more than an Excel sheet holds. Save as \.csv"):
        named("tame").to_bytes("xlsx")


@pytest.mark.parametrize("format", FORMATS)
def test_writing_can_be_cancelled(format):
    report, stop = named("tame"), threading.Event()
    stop.set()
    with progress.watched(stop), pytest.raises(progress.Cancelled):
        report.to_bytes(format)
