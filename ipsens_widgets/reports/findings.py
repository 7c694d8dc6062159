"""The finished tables from which a report is written."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ipsens_widgets.model import Model

SUMMARY_LINES = 6
IMPACT_PERCENT = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """All the figures in a report. A flag is None, and a number NaN, where it could not be established.

    variables: Each variable's ``value``, ``reduced_cost`` and ``true_reduced_cost``.
    activity: Each row's.
    ranges: `Analysis.ranges` of "rhs" and "cost", and of the "lower", "upper" and "input" parameters that are reported.
        An input is also marked ``quadratic`` if it moves costs together with limits.
    input_faults: Why an input could not be moved, by name.
    main_lines, worth_loosening: The first lines of the tables of those names.
    other_variables, other_contribution: How many more variables are not 0, and what they add to the objective.
    impact: `Analysis.impact` at `IMPACT_PERCENT`, with the number of ``members`` that move in each line.
    things_to_try: How many lines ``impact`` would have if everything had been tried.
    """

    model: Model
    objective: float
    tolerance: float
    plan_is_unique: bool | None
    prices_are_unique: bool | None
    variables: pd.DataFrame
    activity: pd.Series
    ranges: Mapping[str, pd.DataFrame]
    input_faults: Mapping[str, str]
    main_lines: pd.DataFrame
    other_variables: int
    other_contribution: float
    worth_loosening: pd.DataFrame
    impact: pd.DataFrame
    things_to_try: int

    def cells(self, kind: str) -> Mapping[str, str]:
        """The workbook's address of each row, variable or input that has a parameter of this kind."""
        if kind == "input":
            return self.model.input_source.cells if self.model.input_source else {}
        return self.model.row_cells if kind in ("rhs", "row_lower", "row_upper") else self.model.variable_cells
