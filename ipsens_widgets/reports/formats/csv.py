"""The report as one CSV table, in full precision, for programs as much as for spreadsheets."""

import math
import re

import numpy as np

from ipsens_widgets import progress
from ipsens_widgets.reports.content import Content
from ipsens_widgets.words.notices import BOTH_SIDES
from ipsens_widgets.words.spelling import visible

# The name comes first, so that its quotes also hold where a spreadsheet splits lines at semicolons.
_FIELDS = (
    *("name", "kind", "sense", "final_value", "reduced_cost", "shadow_price", "value"),
    *("allowable_increase", "allowable_decrease", "slope_right", "true_increase", "slope_left", "true_decrease"),
    *("true_reduced_cost", "verdict", "misleading", "note"),
)
# A spreadsheet would run these. A name's own apostrophe gets one too, so that dropping the first is always right.
_NEEDS_APOSTROPHE = re.compile(r"\s*[-=+@'＝＋－＠]")


def write(content: Content) -> bytes:
    model = content.model
    objective = {
        "name": "objective",
        "kind": "objective",
        "sense": "maximize" if model.maximize else "minimize",
        "final_value": content.findings.objective,
        "note": content.caution,
        "cell": model.objective_cell,
    }
    variables, rows, bounds = content.variables.frame, content.constraints.frame, content.bounds.frame
    frames = [
        variables.assign(kind="cost", value=variables["coefficient"]),
        rows.assign(kind="rhs", value=rows["rhs"], note=np.where(rows["sense"] == "range", BOTH_SIDES, "")),
        bounds.assign(kind=np.where(bounds["sense"] == "at least", "lower", "upper"), value=bounds["bound"]),
    ]
    records = [
        objective,
        *(record for frame in frames for record in frame.reset_index(names="name").to_dict("records")),
    ]
    fields = (*_FIELDS, "cell") if model.variable_cells else _FIELDS
    lines = [",".join(fields)]
    for record in records:
        progress.checkpoint()
        lines.append(",".join(_field(record.get(key, "")) for key in fields))
    # Without the byte order mark, Excel reads the file in a local code page.
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8-sig")


def _field(value: object) -> str:
    if not isinstance(value, str):
        return "NaN" if isinstance(value, float) and math.isnan(value) else str(value)
    text = visible(value).replace('"', '""')
    apostrophe = "'" if _NEEDS_APOSTROPHE.match(text) else ""
    return f'"{apostrophe}{text}"' if text else ""
