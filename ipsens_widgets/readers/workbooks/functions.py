"""Excel's functions of numbers, text and ranges. A sum keeps the variables; most others take only constants."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from functools import partial, reduce
from typing import Any, NamedTuple

from ipsens_widgets.readers.workbooks import lookups
from ipsens_widgets.readers.workbooks.operators import joined, operate, power, product, quotient, total
from ipsens_widgets.readers.workbooks.values import (
    Array,
    ErrorValue,
    Fault,
    Linear,
    Number,
    Scalar,
    Unsupported,
    Value,
    as_array,
    as_linear,
    as_number,
    as_truth,
    check_size,
    side_by_side,
)


class Function(NamedTuple):
    """``takes`` has a letter for each argument. Those after "|" are optional, and those after "*" repeat.

    One value, or each value of an array in turn:
        n, t, b, c   a number, a text, a truth or any value, none of which may depend on the variables
        l            a number or a linear expression
        ?            anything, a fault too
    A whole range:
        r            as an Array
        a            as an Array, computed as in an array formula
        m            an Array or a lone value, which sums treat differently
    """

    compute: Callable[..., Any]
    takes: str
    is_search: bool = False  # which takes no longer in a long range

    def kinds(self, count: int) -> str | None:
        """The letters for this many arguments, or None if the function does not take so many."""
        once, _, repeated = self.takes.partition("*")
        required, _, optional = once.partition("|")
        kinds = required + optional + repeated * count
        extra = max(count - len(required + optional), 0)
        is_whole_groups = not repeated or extra % len(repeated) == 0
        return kinds[:count] if len(required) <= count <= len(kinds) and is_whole_groups else None


def _entries(array: Array) -> list[Scalar]:
    return list(array.items.values()) if array.fill is None else array.dense()


def _numbers(*arguments: Value) -> Iterator[Number]:
    """As SUM takes them: text and truths count when they are given alone, and not in a range."""
    for argument in arguments:
        if isinstance(argument, Array):
            yield from (as_linear(v) for v in _entries(argument) if isinstance(v, float | Linear | Fault))
        else:
            yield as_linear(argument)


def _sum(*arguments: Value) -> Number:
    def without_zeros(array: Array) -> Array:
        return Array(array.height, array.width, array.items) if array.fill in (0, "") else array

    return total(_numbers(*[without_zeros(a) if isinstance(a, Array) else a for a in arguments]))


def _sumproduct(*arrays: Array) -> Number:
    if len({array.shape for array in arrays}) > 1:
        raise ErrorValue("#VALUE!")

    def term(factors: Sequence[Scalar]) -> Number:
        numbers = [as_linear(factor) for factor in factors if isinstance(factor, float | Linear | Fault)]
        return reduce(product, numbers) if len(numbers) == len(factors) and 0 not in numbers else 0.0

    places, columns = side_by_side(arrays)
    terms = list(map(term, zip(*columns, strict=True)))
    if gaps := arrays[0].size - len(places):
        terms.append(product(term([array.fill for array in arrays]), float(gaps)))
    return total(terms)


def _mmult(left: Array, right: Array) -> Array:
    if left.width != right.height:
        raise ErrorValue("#VALUE!")
    check_size(left.size * right.width)
    a, b = (list(_numbers(Array(1, array.size, dict(enumerate(array.dense()))))) for array in (left, right))
    if len(a) < left.size or len(b) < right.size:  # MMULT takes no blanks and no text
        raise ErrorValue("#VALUE!")
    rows = [a[start : start + left.width] for start in range(0, left.size, left.width)]
    columns = [b[start :: right.width] for start in range(right.width)]
    entries = (total(map(product, row, column)) for row in rows for column in columns)
    return Array(left.height, right.width, dict(enumerate(entries)))


def _transpose(array: Array) -> Array:
    moved = {place % array.width * array.height + place // array.width: v for place, v in array.items.items()}
    return Array(array.width, array.height, {place: moved[place] for place in sorted(moved)}, array.fill)


def _average(*arguments: Value) -> Number:
    numbers = list(_numbers(*arguments))
    return quotient(total(numbers), float(len(numbers)))


def _product(*arguments: Value) -> Number:
    return reduce(product, list(_numbers(*arguments)) or [0.0])


def _npv(rate: float, *flows: Value) -> Number:
    return total(quotient(flow, (1 + rate) ** period) for period, flow in enumerate(_numbers(*flows), 1))


def _xnpv(rate: float, flows: Array, dates: Array) -> Number:
    amounts, days = list(_numbers(flows)), [int(day) for day in _constants("XNPV", dates)]
    if not len(amounts) == len(days) == flows.size:
        raise Unsupported("XNPV with blank cells")
    years = [(day - days[0]) / 365 for day in days]
    return total(quotient(amount, math.pow(1 + rate, year)) for amount, year in zip(amounts, years, strict=True))


def _annuity(unknown: str, rate: float, periods: float, first: Number, second: Number = 0.0, due: float = 0) -> Number:
    """PV, PMT or FV, from the other two: pv (1 + r)^n + pmt (1 + r due) ((1 + r)^n - 1) / r + fv = 0."""
    growth = math.pow(1 + rate, periods)
    weights = {"PMT": (1 + rate * bool(due)) * (growth - 1) / rate if rate else periods, "PV": growth, "FV": 1.0}
    divisor = -weights.pop(unknown)
    return quotient(total(map(product, (first, second), weights.values())), divisor)


def _constants(name: str, *arguments: Value) -> list[float]:
    return [as_number(number, f"{name} of a variable") for number in _numbers(*arguments)]


def _statistic(name: str, compute: Callable[[list[float]], float]) -> Function:
    return Function(lambda *arguments: compute(_constants(name, *arguments)), "m*m")


def _ranked(name: str, array: Array, rank: float) -> float:
    numbers = sorted(_constants(name, array), reverse=name == "LARGE")
    if not 1 <= rank <= len(numbers):
        raise ErrorValue("#NUM!")
    return numbers[math.ceil(rank) - 1]


def _known(value: Scalar) -> Scalar:
    """The value, or Excel's own error. Of any other fault we do not know what Excel would make."""
    if isinstance(value, Fault) and not isinstance(value, ErrorValue):
        raise value
    return value


def _count(kinds: Any, *arguments: Value) -> int:
    if any(isinstance(argument, str | bool | None) for argument in arguments):
        raise Unsupported("a count of values that are typed into the formula")
    return sum(isinstance(_known(value), kinds) for argument in arguments for value in _entries(as_array(argument)))


def _logical(combine: Callable[[list[bool]], bool], *arguments: Value) -> bool:
    values = [value for argument in arguments for value in _entries(as_array(argument))]
    truths = [as_truth(value, "a test on a variable") for value in values if not isinstance(value, str | None)]
    if not truths:
        raise ErrorValue("#VALUE!")
    return combine(truths)


def _is_missing(value: Scalar) -> bool:
    return isinstance(_known(value), ErrorValue) and value.what == "#N/A"  # type: ignore[union-attr]


def _ifs(*pairs: Scalar) -> Scalar:
    for condition, value in zip(pairs[::2], pairs[1::2], strict=True):
        if as_truth(condition, "a test on a variable"):
            return value
    raise ErrorValue("#N/A")


def _switch(value: Scalar, *pairs: Scalar) -> Scalar:
    for candidate, result in zip(pairs[::2], pairs[1::2], strict=False):
        if operate("=", value, candidate):
            return result
    return pairs[-1] if len(pairs) % 2 else ErrorValue("#N/A")


def _rounded(rounding: str, number: float, digits: float = 0) -> float:
    """Excel rounds the decimal that it shows, so 2.675 goes up although the float is just below it."""
    step = Decimal(1).scaleb(-int(min(max(digits, -308), 308)))
    return float(Decimal(f"{number:.15g}").quantize(step, rounding, Context(prec=700, traps=[])))


def _to_multiple(rounding: Callable[[float], int], number: float, step: float) -> float:
    if step == 0 or number > 0 > step:
        raise Unsupported("rounding to a step that is not positive")
    return step * rounding(float(f"{number / step:.15g}"))


def _piece(text: str, start: float, count: float) -> str:
    if start < 1 or count < 0:
        raise ErrorValue("#VALUE!")
    return text[int(start) - 1 :][: int(count)]


FUNCTIONS = {
    # These can be linear in the variables.
    "SUM": Function(_sum, "m*m"),
    "SUMPRODUCT": Function(_sumproduct, "a*a"),
    "MMULT": Function(_mmult, "aa"),
    "TRANSPOSE": Function(_transpose, "a"),
    "AVERAGE": Function(_average, "m*m"),
    "PRODUCT": Function(_product, "m*m"),
    "POWER": Function(power, "ll"),
    "NPV": Function(_npv, "nm*m"),
    "XNPV": Function(_xnpv, "nrr"),
    **{name: Function(partial(_annuity, name), "nnl|ln") for name in ("PV", "PMT", "FV")},
    "N": Function(lambda value: 0.0 if isinstance(value, str) else as_linear(value), "?"),
    "VALUE": Function(lambda number: number, "l"),
    "SUMIF": Function(lambda keys, wanted, values=None: _sum(lookups.selected(values or keys, keys, wanted)), "rc|r"),
    "SUMIFS": Function(lambda *arguments: _sum(lookups.selected(*arguments)), "rrc*rc"),
    "AVERAGEIF": Function(
        lambda keys, wanted, values=None: _average(lookups.selected(values or keys, keys, wanted)), "rc|r"
    ),
    "AVERAGEIFS": Function(lambda *arguments: _average(lookups.selected(*arguments)), "rrc*rc"),
    # These choose by constants, and may choose a variable.
    "VLOOKUP": Function(lookups.vlookup, "crn|b", is_search=True),
    "HLOOKUP": Function(lookups.hlookup, "crn|b", is_search=True),
    "LOOKUP": Function(lookups.lookup, "ca|a", is_search=True),
    "XLOOKUP": Function(lookups.xlookup, "caa|?nn", is_search=True),
    "FILTER": Function(lookups.filtered, "aa|?"),
    "IFS": Function(_ifs, "??*??"),
    "SWITCH": Function(_switch, "???*?"),
    "IFERROR": Function(lambda value, other: other if isinstance(value, ErrorValue) else value, "??"),
    "IFNA": Function(lambda value, other: other if _is_missing(value) else value, "??"),
    # The rest give constants.
    "MATCH": Function(lookups.match, "ca|n", is_search=True),
    "COUNTIF": Function(lookups.count_matching, "rc"),
    "COUNTIFS": Function(lookups.count_matching, "rc*rc"),
    "COUNT": Function(partial(_count, float | Linear), "m*m"),
    "COUNTA": Function(partial(_count, float | Linear | str | bool | ErrorValue), "m*m"),
    "MAX": _statistic("MAX", partial(max, default=0.0)),
    "MIN": _statistic("MIN", partial(min, default=0.0)),
    "MAXIFS": Function(lambda *given: max(_constants("MAXIFS", lookups.selected(*given)), default=0.0), "rrc*rc"),
    "MINIFS": Function(lambda *given: min(_constants("MINIFS", lookups.selected(*given)), default=0.0), "rrc*rc"),
    "MEDIAN": _statistic("MEDIAN", statistics.median),
    "SUMSQ": _statistic("SUMSQ", lambda numbers: sum(number * number for number in numbers)),
    **{name: Function(partial(_ranked, name), "rn") for name in ("LARGE", "SMALL")},
    "ABS": Function(abs, "n"),
    "SIGN": Function(lambda number: (number > 0) - (number < 0), "n"),
    "SQRT": Function(math.sqrt, "n"),
    "EXP": Function(math.exp, "n"),
    "LN": Function(math.log, "n"),
    "LOG": Function(lambda number, base=10: math.log10(number) / math.log10(base), "n|n"),
    "LOG10": Function(math.log10, "n"),
    **{name: Function(getattr(math, name.lower()), "n") for name in ("SIN", "COS", "TAN", "RADIANS", "DEGREES")},
    "PI": Function(lambda: math.pi, ""),
    "MOD": Function(lambda number, divisor: number % divisor, "nn"),
    "INT": Function(partial(_to_multiple, math.floor, step=1), "n"),
    "FLOOR": Function(partial(_to_multiple, math.floor), "nn"),
    "CEILING": Function(partial(_to_multiple, math.ceil), "nn"),
    "ROUND": Function(partial(_rounded, ROUND_HALF_UP), "nn"),
    "ROUNDUP": Function(partial(_rounded, ROUND_UP), "nn"),
    "ROUNDDOWN": Function(partial(_rounded, ROUND_DOWN), "nn"),
    "TRUNC": Function(partial(_rounded, ROUND_DOWN), "n|n"),
    "AND": Function(partial(_logical, all), "m*m"),
    "OR": Function(partial(_logical, any), "m*m"),
    "NOT": Function(lambda truth: not truth, "b"),
    "TRUE": Function(lambda: True, ""),
    "FALSE": Function(lambda: False, ""),
    "NA": Function(lambda: ErrorValue("#N/A"), ""),
    "ISNA": Function(_is_missing, "?"),
    "ISERROR": Function(lambda value: isinstance(_known(value), ErrorValue), "?"),
    "ISBLANK": Function(lambda value: _known(value) is None, "?"),
    "ISNUMBER": Function(lambda value: isinstance(_known(value), float | Linear), "?"),
    "ISTEXT": Function(lambda value: isinstance(_known(value), str), "?"),
    "CONCATENATE": Function(lambda *texts: joined(texts), "t*t"),
    "LEFT": Function(lambda text, count=1: _piece(text, 1, count), "t|n"),
    "RIGHT": Function(lambda text, count=1: _piece(text[::-1], 1, count)[::-1], "t|n"),
    "MID": Function(_piece, "tnn"),
    "LEN": Function(len, "t"),
    "UPPER": Function(str.upper, "t"),
    "LOWER": Function(str.lower, "t"),
    "TRIM": Function(lambda text: " ".join(filter(None, text.split(" "))), "t"),
}
