"""Models that put a report to the test, and ways to read its formats back."""

import csv
import dataclasses
import io
from html.parser import HTMLParser

import openpyxl

import ipsens_widgets as ips

FORMATS = ["xlsx", "csv", "html", "txt"]
# Any less supply, or any more demand, is infeasible. Any lower cost of `spare` is unbounded.
TIGHT = "Minimize\n cost: 2 x + 0 spare\nSubject To\n supply: x <= 5\n demand: x >= 5\n link: spare - x >= -9\nEnd"


def named(name):
    """The report of a model in which this is the title, a variable, and a row that has two prices."""
    model = ips.examples.two_reports()
    rows, variables = [name, *model.row_names[1:]], [name, "chairs"]
    return ips.analyze(dataclasses.replace(model, name=name, row_names=rows, variable_names=variables)).report()


def workbook(report):
    return openpyxl.load_workbook(io.BytesIO(report.to_bytes("xlsx")))


def sheet_lines(sheet):
    return list(sheet.iter_rows(min_row=5, values_only=True))


def records(report):
    return list(csv.DictReader(io.StringIO(report.to_bytes("csv").decode("utf-8-sig"), newline="")))


def words(report, format):
    """All the text that a reader of this format is shown."""
    if format == "xlsx":
        return " ".join(str(cell.value) for sheet in workbook(report) for row in sheet.rows for cell in row)
    return report.to_bytes(format).decode()


class Page(HTMLParser):
    """The tags of some HTML, and the text of each row of its tables' bodies."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.lines, self._in_cell = [], [], False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, attributes))
        if tag == "tr" and attributes:
            self.lines.append([])
        elif tag == "td":
            self.lines[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, text):
        if self._in_cell:
            self.lines[-1][-1] += text
