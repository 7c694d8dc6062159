"""The evaluation of one formula."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from ipsens_widgets.readers.workbooks import references
from ipsens_widgets.readers.workbooks.book import Workbook
from ipsens_widgets.readers.workbooks.cells import Area, Cell
from ipsens_widgets.readers.workbooks.functions import FUNCTIONS
from ipsens_widgets.readers.workbooks.operators import operate
from ipsens_widgets.readers.workbooks.references import Areas, Result, areas_in, one_area
from ipsens_widgets.readers.workbooks.syntax import Call, Literal, Name, Node, Operations, Reference, TablePart, parse
from ipsens_widgets.readers.workbooks.values import (
    Array,
    ErrorValue,
    Fault,
    Scalar,
    Unreadable,
    Unsupported,
    Value,
    as_array,
    as_constant,
    as_linear,
    as_number,
    as_text,
    as_truth,
    attempt,
    check_size,
    elementwise,
    first,
)

# By the letters that `Function` explains.
_CONVERSIONS: dict[str, Callable[[Scalar, str], Any]] = {
    "n": as_number,
    "t": as_text,
    "b": as_truth,
    "c": as_constant,
    "l": lambda value, _: as_linear(value),
    "?": lambda value, _: value,
}
_STEPS_PER_ITEM = 2
_SUBTOTALS = {1: "AVERAGE", 2: "COUNT", 3: "COUNTA", 4: "MAX", 5: "MIN", 6: "PRODUCT", 9: "SUM"}


class Cells(Protocol):
    """Where a formula gets the values of other cells."""

    book: Workbook
    depth: int  # of the evaluation in progress, through all its cells
    summed: set[Area]  # the ranges whose text counts as 0

    def value(self, cell: Cell) -> Scalar: ...
    def values_in(self, area: Area) -> Array: ...
    def spend(self, steps: int) -> None: ...


class Evaluation:
    """A formula that was written for ``origin``, evaluated in ``cell``.

    ``areas`` collects all that it refers to, in the branches that it does not take too. Where ``as_arrays`` is
    true, as in an array formula, an operator applies to each cell of a range.
    """

    def __init__(self, cells: Cells, cell: Cell, origin: Cell) -> None:
        self.areas: dict[Area, None] = {}
        self._cells, self._book, self._cell = cells, cells.book, cell
        self._shift = (cell.row - origin.row, cell.column - origin.column)
        self._names: dict[tuple[str | None, str], Result] = {}
        self._bindings: dict[str, Result] = {}  # of LET

    def result(self, node: Node, as_arrays: bool) -> Result:
        """The node's value, or the area that it refers to."""
        if isinstance(node, Literal):
            return node.value
        self._cells.depth += 1
        try:
            result: Result = attempt(self._result, node, as_arrays)
        finally:
            self._cells.depth -= 1
        if isinstance(result, Area | Areas):
            self.areas.update(dict.fromkeys(areas_in(result)))
        self._cells.spend(len(result.items) if isinstance(result, Array) else 1)
        return result

    def value(self, node: Node, as_arrays: bool) -> Value:
        return self._value_of(self.result(node, as_arrays), as_arrays)

    def _value_of(self, result: Result, as_arrays: bool) -> Value:
        if isinstance(result, Areas):
            return ErrorValue("#VALUE!")
        if isinstance(result, Area):
            if as_arrays and result.size > 1:
                return self._cells.values_in(result)
            cell = attempt(references.in_line_with, result, self._cell)
            return cell if isinstance(cell, Fault) else self._cells.value(cell)
        return result.at(0) if isinstance(result, Array) and result.size == 1 else result

    def _result(self, node: Node, as_arrays: bool) -> Result:
        if isinstance(node, Reference):
            return references.addressed(self._book, node, self._cell.sheet, *self._shift)
        if isinstance(node, Operations):
            value = self.value(node.start, as_arrays)
            for symbol, operand in node.steps:
                value = attempt(elementwise, partial(operate, symbol), [value, self.value(operand, as_arrays)])
                self._cells.spend(_STEPS_PER_ITEM * len(value.items) if isinstance(value, Array) else 1)
            return value
        if isinstance(node, Name):
            return self._named(node)
        if isinstance(node, TablePart):
            return references.table_part(self._book, node, self._cell)
        assert isinstance(node, Call)
        if node.function == "LET":
            return self._let(node.arguments, as_arrays)
        return self._call(node, as_arrays)

    def _named(self, node: Name) -> Result:
        name = node.name.casefold()
        if name in self._bindings:
            return self._bindings[name]
        sheet = self._book.title_like(node.sheet or self._cell.sheet)
        key = (sheet if (sheet, name) in self._book.names else None, name)
        if key not in self._book.names:
            return references.table_part(self._book, TablePart(name, ""), self._cell)
        if key not in self._names:
            self._names[key] = Unreadable(
                f"The name {node.name} is defined by itself, a circular reference. Correct it."
            )
            shift, self._shift = self._shift, (self._cell.row, self._cell.column)  # a name is written for A1
            self._names[key] = self.result(self._book.tree(self._book.names[key]), as_arrays=True)
            self._shift = shift
        return self._names[key]

    def _let(self, arguments: list[Node], as_arrays: bool) -> Result:
        if len(arguments) % 2 == 0:
            raise ErrorValue("#VALUE!")
        outer, self._bindings = self._bindings, dict(self._bindings)
        for name, node in zip(arguments[:-1:2], arguments[1::2], strict=True):
            if isinstance(name, Name):
                self._bindings[name.name.casefold()] = self.result(node, as_arrays=True)
        result = self.result(arguments[-1], as_arrays)
        self._bindings = outer
        return result

    def _call(self, call: Call, as_arrays: bool) -> Result:
        name, function = call.function, FUNCTIONS.get(call.function)
        kinds = function.kinds(len(call.arguments)) if function else None
        given = []
        for position, node in enumerate(call.arguments):
            takes_array = kinds[position] == "a" if kinds else name == "INDEX" and position == 0
            given.append(self.result(node, as_arrays or takes_array))
        if kinds is not None:
            return self._apply(name, kinds, given, as_arrays)
        if name in (",", ":", " "):
            return references.combined(name, given)
        if name == "IF" and len(given) in (2, 3):
            return self._choose(_branch_of_if, [*given, False], as_arrays)
        if name == "CHOOSE" and len(given) > 1:
            return self._choose(lambda number: int(as_number(number, "CHOOSE by a variable")), given, as_arrays)
        try:
            return self._on_references(name, given, as_arrays)
        except Unsupported as fault:
            if name not in ("OFFSET", "INDIRECT"):
                raise
            # No saved value can stand in, since the cells that it reaches may be variables.
            raise Unreadable(f"Its {name} rests on {fault.what}, which is not supported. Name the cells.") from None

    def _apply(self, name: str, kinds: str, given: list[Result], as_arrays: bool) -> Value:
        """A function of values."""
        if name in ("SUMIF", "AVERAGEIF") and isinstance(given[0], Area) and isinstance(given[-1], Area) and given[2:]:
            resized = given[-1]._replace(height=given[0].height, width=given[0].width)  # only its corner counts
            given[2] = resized
            self.areas[resized] = None
        if name in ("SUM", "SUMPRODUCT"):
            self._cells.summed.update(area for area in given if isinstance(area, Area))
        arguments: list[Any] = []
        single: dict[int, str] = {}  # the kinds of the arguments that are one value, by position
        for kind, result in zip(kinds, given, strict=True):
            if kind in _CONVERSIONS:
                single[len(arguments)] = kind
                arguments.append(self._value_of(result, as_arrays))
            elif isinstance(result, Area) or (isinstance(result, Areas) and kind == "m"):
                arguments += [self._cells.values_in(area) for area in areas_in(result)]
            elif isinstance(result, Areas | Fault) and kind != "m":
                raise result if isinstance(result, Fault) else ErrorValue("#VALUE!")
            else:
                arguments.append(result if kind == "m" else as_array(result))  # type: ignore[arg-type]
        # Going through a range that is already read is several times quicker than reading it.
        size = sum(len(argument.items) for argument in arguments if isinstance(argument, Array))
        steps = 1 if FUNCTIONS[name].is_search else 1 + size // 16

        def compute(*values: Scalar) -> Any:
            self._cells.spend(steps)
            converted = list(arguments)
            for (position, kind), value in zip(single.items(), values, strict=True):
                converted[position] = _CONVERSIONS[kind](value, f"{name} of a variable")
            return FUNCTIONS[name].compute(*converted)

        return elementwise(compute, [arguments[position] for position in single])

    def _choose(self, position_for: Callable[[Scalar], int], given: list[Result], as_arrays: bool) -> Result:
        """IF or CHOOSE, whose first argument picks one of the others. That may be a reference."""

        def chosen(*options: Any) -> Any:
            position = position_for(options[0])
            if not 1 <= position < len(options):
                raise ErrorValue("#VALUE!")
            return 0.0 if options[position] is None else options[position]

        selector = self._value_of(given[0], as_arrays)
        if not isinstance(selector, Array):
            return chosen(selector, *given[1:])
        options = [self._value_of(option, as_arrays=True) for option in given[1:]]
        return elementwise(chosen, [selector, *options])

    def _on_references(self, name: str, given: list[Result], as_arrays: bool) -> Result:
        """The functions that take or give the place of a range, and not just its values."""
        source, *others = given or [Area(*self._cell)]
        if name == "INDEX" and len(others) in (1, 2):
            table = _table(source)
            return references.index(table, *[number or 0 for number in self._whole_numbers(name, others, as_arrays)])
        if name == "OFFSET" and len(others) in (2, 3, 4):
            down, across, height, width, *_ = *self._whole_numbers(name, others, as_arrays), None, None
            return references.offset(one_area(source), down, across, height, width)
        if name == "INDIRECT" and given:
            if others and not as_truth(self._single(name, others[0], as_arrays), "INDIRECT by a variable"):
                raise Unsupported("an address in R1C1 style")
            return self._indirect(as_text(self._single(name, source, as_arrays), "INDIRECT by a variable"))
        if name in ("ROWS", "COLUMNS") and given:
            table = _table(source)
            return float(table.height if name == "ROWS" else table.width)
        if name in ("ROW", "COLUMN"):
            lines = one_area(source).rows if name == "ROW" else one_area(source).columns
            count = len(lines) if as_arrays else 1
            check_size(count)
            numbers: dict[int, Scalar] = {place: lines[place] + 1.0 for place in range(count)}
            return Array(count, 1, numbers) if name == "ROW" else Array(1, count, numbers)
        if name == "SINGLE":  # the @ operator
            return first(self._value_of(source, as_arrays=False))
        if name == "ANCHORARRAY":  # the # operator
            anchor = one_area(source).first
            formula = self._book.sheet(anchor.sheet).formulas.get(anchor)
            return formula.array if formula and formula.array else ErrorValue("#REF!")
        if name == "SUBTOTAL" and others:
            return self._subtotal(self._whole_numbers(name, [source], as_arrays)[0] or 0, others)
        self.result(Name(None, name), as_arrays=True)  # a LAMBDA under this name may refer to the variables
        raise Unsupported(f"the function {name}")

    def _single(self, name: str, result: Result, as_arrays: bool) -> Scalar:
        value = self._value_of(result, as_arrays)
        if isinstance(value, Array):
            raise Unsupported(f"{name} with an array of places")
        return value

    def _whole_numbers(self, name: str, given: list[Result], as_arrays: bool) -> list[int | None]:
        """With None for an argument that is left out."""
        return [
            None if result is None else int(as_number(self._single(name, result, as_arrays), f"{name} by a variable"))
            for result in given
        ]

    def _indirect(self, address: str) -> Result:
        node = parse(address)
        if isinstance(node, Literal) and isinstance(node.value, Unsupported):
            raise node.value
        if isinstance(node, Reference):
            return references.addressed(self._book, node, self._cell.sheet, 0, 0)
        return self.result(node, as_arrays=True) if isinstance(node, Name | TablePart) else ErrorValue("#REF!")

    def _subtotal(self, code: int, given: list[Result]) -> Value:
        """SUBTOTAL leaves out other subtotals, and from code 101 on also hidden rows."""
        if code % 100 not in _SUBTOTALS:
            raise Unsupported(f"SUBTOTAL with code {code}")
        arrays = []
        for area in (area for result in given for area in areas_in(result)):
            sheet, items = self._book.sheet(area.sheet), {}
            for place, value in self._cells.values_in(area).items.items():
                cell = Cell(area.sheet, area.top + place // area.width, area.left + place % area.width)
                if cell.row in sheet.hidden_rows and code < 100:
                    raise Unsupported("SUBTOTAL over rows that a filter may hide")
                is_subtotal = cell in sheet.formulas and "SUBTOTAL(" in sheet.formulas[cell].text.upper()
                if not is_subtotal and cell.row not in sheet.hidden_rows:
                    items[place] = value
            arrays.append(Array(area.height, area.width, items))
        return FUNCTIONS[_SUBTOTALS[code % 100]].compute(*arrays)


def _branch_of_if(test: Scalar) -> int:
    return 1 if as_truth(test, "a test on a variable") else 2


def _table(result: Result) -> Area | Array:
    return one_area(result) if isinstance(result, Area | Areas | Fault) else as_array(result)
