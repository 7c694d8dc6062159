"""`Report`: one analysis's tables, and the formats that they take."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, runtime_checkable

import pandas as pd

from ipsens_widgets.model.names import quoted
from ipsens_widgets.reports.content import Content
from ipsens_widgets.reports.findings import Findings
from ipsens_widgets.reports.formats import csv, html, text
from ipsens_widgets.reports.saving import replace_file
from ipsens_widgets.words.marks import the_count


def _write_workbook(content: Content) -> bytes:
    from ipsens_widgets.reports.formats import xlsx  # here, as XlsxWriter is slow to import

    return xlsx.write(content)


_WRITERS: dict[str, Callable[[Content], bytes]] = {
    "xlsx": _write_workbook,
    "csv": csv.write,
    "html": html.write,
    "txt": text.write,
}


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that a file's suffix asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    suffix = "html" if suffix == "htm" else suffix
    if suffix not in _WRITERS:
        raise ValueError(f"{quoted(os.fspath(path))} does not name a format. End it in .xlsx, .csv, .html or .txt.")
    return suffix


@runtime_checkable
class _Analysis(Protocol):
    def report(self) -> "Report": ...


class Report:
    """The familiar sensitivity report, with the true prices and ranges beside the solver's.

    Making one works out the ranges of every parameter in it. A notebook shows it briefly, ``print`` shows all of it,
    and `save` writes it to a file. As in Excel, the allowable increase and decrease are both sizes, never negative.
    """

    _content: Content

    def __init__(self, analysis: _Analysis | Findings) -> None:
        if isinstance(analysis, Findings):
            self._content = Content(analysis)
        elif isinstance(analysis, _Analysis):
            self._content = analysis.report()._content
        else:
            raise TypeError(f"A report needs an Analysis, not {analysis!r:.80}. Use analyze(model).report().")

    @property
    def variables(self) -> pd.DataFrame:
        """Each variable's value and reduced cost, and the ranges of its objective coefficient."""
        return self._content.variables.frame.drop(columns="mark")

    @property
    def constraints(self) -> pd.DataFrame:
        """Each row's activity and shadow price, and the ranges of its right-hand side."""
        return self._content.constraints.frame.drop(columns="mark")

    @property
    def bounds(self) -> pd.DataFrame:
        """The same for each finite bound of a variable, other than a lower bound of 0."""
        return self._content.bounds.frame.drop(columns="mark")

    @property
    def inputs(self) -> pd.DataFrame:
        """The same for each named input. One that was not ranged has an empty ``verdict``."""
        return self._content.inputs.frame.drop(columns="mark")

    def to_bytes(self, format: str) -> bytes:
        """The content of an "xlsx", "csv", "html" or "txt" file."""
        writer = _WRITERS.get(str(format).lower().removeprefix("."))
        if writer is None:
            raise ValueError(f"{format!r:.80} is not a format. Use 'xlsx', 'csv', 'html' or 'txt'.")
        return writer(self._content)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the whole report in the format of the path's suffix. If that fails, an existing file stays whole."""
        target = Path(os.path.expanduser(path))
        replace_file(target, self.to_bytes(format_of(path)))
        return target

    def _repr_html_(self) -> str:
        return html.brief(self._content)

    def __str__(self) -> str:
        # print gives no word of its stream, so names are spelt for the usual one.
        return text.render(self._content, getattr(sys.stdout, "encoding", None) or "utf-8")

    def __repr__(self) -> str:
        content, count = self._content, the_count(self._content.tallies)
        name = f" of {quoted(content.model.name)}" if content.model.name else ""
        proviso = f" ({content.proviso})" if content.proviso else ""
        doubt = f", {count.uncertain:,} uncertain" if count.uncertain else ""
        return f"<Report{name}{proviso}: {count.misleading:,} of {count.total:,} lines misleading{doubt}>"
