"""What a formula can give: Excel's own values, linear expressions in the variables, and faults."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.text import NUMBER
from ipsens_widgets.readers.workbooks.cells import Cell

ORDER_OF_TYPES = [float, str, bool]
NUMBER_TEXT = re.compile(rf" *+([-+]?{NUMBER}) *+(%?) *+")


@dataclass(eq=False)
class Fault(Exception):
    """Why there is no value. It is raised within a function and then passed on as a value, as Excel's errors are,
    so that it matters only if it reaches the model. ``cell`` is where it began.
    """

    what: str
    cell: Cell | None = None


class ErrorValue(Fault):
    """One of Excel's own, such as #N/A. No other fault is caught by IFERROR."""


class Unsupported(Fault):
    """Something that Excel computes and we do not. The cell's saved value may stand in for it."""


class Nonlinear(Fault):
    """``what`` says what is done to the variables."""


class Unreadable(Fault):
    """``what`` gives the cause and the remedy."""


@dataclass(slots=True)
class Linear:
    """``constant`` plus the sum of ``coefficient * x[j]`` over ``terms``. It is never changed once it is made.

    While inputs move with a parameter t, the term in t has the key `T`, and the term in t x[j] has ``times_t(j)``.
    """

    terms: dict[int, float]
    constant: float = 0.0


T = -1


def times_t(key: int) -> int:
    """The key of the term in t x[j] from that of x[j], and back."""
    return -2 - key


Number = float | Linear
Scalar = float | str | bool | Linear | Fault | None  # None is a blank


@dataclass(eq=False)
class Array:
    """A rectangle of values, kept sparse so that whole columns cost only what they hold.

    ``items`` is keyed by ``row * width + column``, in increasing order. Every other place holds ``fill``.
    """

    height: int
    width: int
    items: dict[int, Scalar]
    fill: Scalar = None

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def at(self, place: int) -> Scalar:
        return self.items.get(place, self.fill)

    def dense(self) -> list[Scalar]:
        check_size(self.size)
        return [self.at(place) for place in range(self.size)]

    def part(self, rows: range, columns: range) -> "Array":
        items = {}
        for place, value in self.items.items():
            row, column = divmod(place, self.width)
            if row in rows and column in columns:
                items[(row - rows.start) * len(columns) + column - columns.start] = value
        return Array(len(rows), len(columns), items, self.fill)

    def stretched(self, height: int, width: int) -> "Array":
        """A single row or column, repeated to this shape."""
        if self.shape == (height, width):
            return self
        if self.height not in (1, height) or self.width not in (1, width):
            raise Unsupported("arithmetic on ranges of different sizes")
        if self.size == 1:
            return Array(height, width, {}, self.at(0))
        check_size(len(self.items) * height * width // self.size)
        if self.height == 1:
            items = {i * width + j: value for i in range(height) for j, value in self.items.items()}
        else:
            items = {i * width + j: value for i, value in self.items.items() for j in range(width)}
        return Array(height, width, items, self.fill)

    @cached_property
    def first_column(self) -> "Array":
        return self.part(range(self.height), range(1))

    @cached_property
    def first_row(self) -> "Array":
        return self.part(range(1), range(self.width))

    @cached_property
    def places_by_key(self) -> dict[tuple[type, Any], list[int]]:
        """The places of each distinct item, so that many lookups in one range search it once."""
        places: dict[tuple[type, Any], list[int]] = {}
        for place, value in self.items.items():
            places.setdefault(key_of(value), []).append(place)
        return places

    @cached_property
    def keys_by_type(self) -> dict[type, "Keys"]:
        found: dict[type, tuple[list[int], list[Any]]] = {}
        for place, value in self.items.items():
            kind, key = key_of(value)
            places, keys = found.setdefault(kind, ([], []))
            places.append(place)
            keys.append(key)
        return {
            kind: Keys(places, keys, keys == sorted(keys), keys == sorted(keys, reverse=True))
            for kind, (places, keys) in found.items()
            if kind in ORDER_OF_TYPES
        }


class Keys(NamedTuple):
    """An array's items of one type, as they are compared."""

    places: list[int]
    keys: list[Any]
    is_rising: bool
    is_falling: bool


Value = Scalar | Array


def check_size(cells: int) -> None:
    if cells > limits.MAX_ARRAY_CELLS:
        raise Unsupported(f"an array of over {limits.MAX_ARRAY_CELLS:,} cells")


def key_of(value: Scalar) -> tuple[type, Any]:
    """The type, and what Excel compares within it: text in any case, and numbers to 15 digits."""
    if isinstance(value, str):
        return str, value.casefold()
    if isinstance(value, float):
        return float, value if value.is_integer() else float(f"{value:.15g}")
    return type(value), None if isinstance(value, Linear | Fault) else value


def attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, or the fault that it raised."""
    try:
        result = function(*arguments)
    except Fault as fault:
        return fault.with_traceback(None)
    except ModelError:
        raise
    except ZeroDivisionError:
        return ErrorValue("#DIV/0!")
    except (OverflowError, ValueError):
        return ErrorValue("#NUM!")
    if type(result) is int:
        return attempt(float, result)
    return ErrorValue("#NUM!") if type(result) is float and not math.isfinite(result) else result


def elementwise(function: Callable[..., Any], arguments: Sequence[Value]) -> Any:
    """The function of scalars, applied at each place of any arrays among the arguments."""
    shapes = [argument.shape for argument in arguments if isinstance(argument, Array)]
    if not shapes:
        return attempt(function, *arguments)
    height, width = map(max, zip(*shapes, strict=True))
    arrays = [as_array(argument).stretched(height, width) for argument in arguments]
    places, columns = side_by_side(arrays)
    items = {place: first(attempt(function, *values)) for place, *values in zip(places, *columns, strict=True)}
    has_gaps = len(items) < height * width
    fill = first(attempt(function, *[array.fill for array in arrays])) if has_gaps else None
    return Array(height, width, items, fill)


def side_by_side(arrays: Sequence[Array]) -> tuple[list[int], list[list[Scalar]]]:
    """The places at which any of these arrays of one shape has an item, and each array's values there."""
    places = sorted(set().union(*(array.items for array in arrays)))
    return places, [list(map(array.items.get, places, repeat(array.fill))) for array in arrays]


def as_array(value: Value) -> Array:
    return value if isinstance(value, Array) else Array(1, 1, {0: value})


def first(value: Value) -> Scalar:
    return value.at(0) if isinstance(value, Array) else value


def as_linear(value: Scalar) -> Number:
    """The value as arithmetic takes it."""
    if isinstance(value, float | Linear):
        return value
    if isinstance(value, Fault):
        raise value
    if not isinstance(value, str):
        return float(value or 0)
    if match := NUMBER_TEXT.fullmatch(value):
        return float(match[1]) / (100 if match[2] else 1)
    if re.search(r"\d", value):  # whether it is a date or an amount depends on the computer's region
        raise Unsupported(f"the text {quoted(value)} as a number")
    raise ErrorValue("#VALUE!")


def as_constant(value: Scalar, use: str) -> float | str | bool | None:
    """The value, which must not depend on the variables. ``use`` says what is done with it."""
    if isinstance(value, Fault):
        raise value
    if isinstance(value, Linear):
        if value.terms:
            raise Nonlinear(use)
        return value.constant
    return value


def as_number(value: Scalar, use: str) -> float:
    return as_constant(as_linear(value), use)  # type: ignore[return-value]


def as_text(value: Scalar, use: str) -> str:
    value = as_constant(value, use)
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value + 0.0:.15G}" if isinstance(value, float) else value or ""


def as_truth(value: Scalar, use: str) -> bool:
    value = as_constant(value, use)
    if isinstance(value, str) and value.upper() not in ("TRUE", "FALSE"):
        raise ErrorValue("#VALUE!")
    return value.upper() == "TRUE" if isinstance(value, str) else bool(value)
