"""A sheet that has a Solver definition, as a named model, with warnings where it may not be what was meant."""

from collections import defaultdict
from typing import Any

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.calculator import Calculator
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.definition import Definition, read_definition
from ipsens_widgets.readers.workbooks.inputs import WorkbookInputs
from ipsens_widgets.readers.workbooks.labels import Labelled, Labels, distinct_names, families
from ipsens_widgets.readers.workbooks.program import Program
from ipsens_widgets.readers.workbooks.values import NUMBER_TEXT

_MARKS = {"<=": "max", ">=": "min", "=": "equal"}  # for a cell that is in several constraints


def read_solver_sheet(book: Workbook, sheet: str, reading: Reading) -> Model:
    definition = read_definition(Calculator(book, []), sheet)
    program = Program(Calculator(book, definition.variables), definition)
    program.objective()  # first, so that a refusal names it before any constraint
    fields = _names_and_places(program)
    fields.update(name=sheet, maximize=_is_maximized(definition, reading))
    model = program.model(**fields, input_source=WorkbookInputs(book.data, sheet, fields))
    named = zip(model.variable_names, definition.variables, strict=True)
    reading.found_integers([name for name, cell in named if cell in definition.integers])
    _warn_of_objective(program, reading)
    if model.row_names and not model.A.nnz:
        reading.warnings.append(
            f"No constraint, such as that on {model.row_cells[model.row_names[0]]}, depends on the variables. "
            "Check that their cells hold formulas, and not pasted values."
        )
    warn_of_saved_values(program.calculator, reading)
    _warn_of_numbers_as_text(program.calculator, reading)
    return model


def _is_maximized(definition: Definition, reading: Reading) -> bool:
    maximize = reading.maximize if definition.maximize is None else definition.maximize
    if maximize is None and definition.objective is not None and not definition.has_target:
        raise ModelError(
            f"Solver's dialog for sheet {quoted(definition.sheet)} does not say whether to maximise or minimise. "
            "Choose Max or Min there, or pass maximize=True or False."
        )
    return bool(maximize)


def _names_and_places(program: Program) -> dict[str, Any]:
    definition, labels = program.definition, Labels(program.calculator.book)
    by_cell: dict[Cell, Labelled] = {}
    for block in definition.blocks:
        by_cell = {item.cell: item for item in labels.of_block(block, list(block.cells()))} | by_cell
    variables = [by_cell[cell] for cell in definition.variables]
    constraints = program.split().rows
    blocks: dict[Area, list[Cell]] = defaultdict(list)
    for constraint in constraints:
        blocks[constraint.block].append(constraint.left)
    in_block = {(block, item.cell): item for block, cells in blocks.items() for item in labels.of_block(block, cells)}
    rows = [in_block[constraint.block, constraint.left] for constraint in constraints]
    marks = [_MARKS[constraint.sense] for constraint in constraints]
    variable_names, row_names = distinct_names(variables), distinct_names(rows, marks)
    return {
        "variable_names": variable_names,
        "row_names": row_names,
        "variable_cells": {name: item.cell.address for name, item in zip(variable_names, variables, strict=True)},
        "row_cells": {name: item.cell.address for name, item in zip(row_names, rows, strict=True)},
        "objective_cell": definition.objective.address if definition.objective else "",
        "variable_families": families(variables, variable_names),
        "row_families": families(rows, row_names, marks),
    }


def _warn_of_objective(program: Program, reading: Reading) -> None:
    definition = program.definition
    if definition.objective is None:
        cause = f"Solver's dialog for sheet {quoted(definition.sheet)} has no objective"
    elif definition.has_target:
        cause = f"Solver is set to bring {definition.objective} to a value, which is read as a constraint"
    elif not program.objective().terms:
        cause = f"The objective, {definition.objective}, does not depend on the variables"
    else:
        return
    reading.warnings.append(
        f"{cause}, so every feasible plan is optimal and every price is 0. Maximise or minimise a formula for prices."
    )


def warn_of_saved_values(calculator: Calculator, reading: Reading) -> None:
    if found := list(calculator.disagreements()):
        cell, ours, saved = found[0]
        others = f" The saved values of {len(found) - 1:,} more cells disagree too." if found[1:] else ""
        reading.warnings.append(
            f"The formula in {cell} gives {ours:.10g}, which disagrees with its saved value, {saved:.10g}.{others} "
            "The formulas are used. Recalculate the workbook and save it; if this stays, compare the model with it."
        )


def _warn_of_numbers_as_text(calculator: Calculator, reading: Reading) -> None:
    for area in sorted(calculator.summed):
        saved = calculator.book.sheet(area.sheet).saved
        for cell in calculator.filled_cells(area):
            text = saved.get(cell)
            if isinstance(text, str) and NUMBER_TEXT.fullmatch(text) and cell not in calculator.variables:
                reading.warnings.append(
                    f"The {quoted(text)} in {cell} is stored as text, so a sum counts it as 0, as Excel does. "
                    "Convert it to a number if it should count."
                )
                return
