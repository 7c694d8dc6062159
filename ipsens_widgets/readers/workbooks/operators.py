"""Excel's operators. Sums and multiples of variables are linear, and any other use of one is a fault."""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

from ipsens_widgets.readers.workbooks.values import (
    ORDER_OF_TYPES,
    ErrorValue,
    Linear,
    Number,
    Scalar,
    T,
    as_constant,
    as_linear,
    as_number,
    as_text,
    key_of,
    times_t,
)

_CANCELLED = 1e-15  # a sum this small beside its terms is rounding, as in 0.1 + 0.2 - 0.3


def _plus(a: float, b: float) -> float:
    return 0.0 if abs(a + b) < _CANCELLED * abs(a) else a + b


def total(numbers: Iterable[Number]) -> Number:
    constant = 0.0
    terms: dict[int, float] | None = None
    for number in numbers:
        if not isinstance(number, Linear):
            constant = _plus(constant, number)
            continue
        constant = _plus(constant, number.constant)
        if terms is None:
            terms = number.terms.copy()
            continue
        for j, coefficient in number.terms.items():
            if j not in terms:
                terms[j] = coefficient
            elif summed := _plus(terms[j], coefficient):
                terms[j] = summed
            else:
                del terms[j]
    return constant if terms is None else Linear(terms, constant)


def product(a: Number, b: Number) -> Number:
    if not isinstance(a, Linear):
        if not isinstance(b, Linear):
            return a * b
        a, b = b, a
    elif isinstance(b, Linear):  # which is linear only if one is a constant, or an input that moves with t
        if len(a.terms) <= 1 and a.terms.keys() <= {T}:
            a, b = b, a
        if len(b.terms) == 1 and T in b.terms and min(a.terms, default=0) >= 0:
            rate = b.terms[T]
            moving = {times_t(j): rate * coefficient for j, coefficient in a.terms.items()}
            if a.constant:
                moving[T] = rate * a.constant
            return total([product(a, b.constant), Linear(moving)])
    factor = as_number(b, "a product of two variables") if isinstance(b, Linear) else b
    terms = {j: factor * coefficient for j, coefficient in a.terms.items()} if factor else {}
    return Linear(terms, factor * a.constant)


def difference(a: Number, b: Number) -> Number:
    return total([a, product(b, -1.0)])


def quotient(a: Number, b: Number) -> Number:
    divisor = as_number(b, "a division by a variable")
    if not isinstance(a, Linear):
        return a / divisor
    return Linear({j: coefficient / divisor for j, coefficient in a.terms.items()}, a.constant / divisor)


def power(base: Number, exponent: Number) -> Number:
    exponent = as_number(exponent, "a variable as an exponent")
    if exponent == 1:
        return base
    base = as_number(base, "a power of a variable")
    if base == 0 and exponent <= 0:
        raise ErrorValue("#DIV/0!" if exponent else "#NUM!")
    return math.pow(base, exponent)


def joined(texts: Iterable[str]) -> str:
    text = "".join(texts)
    if len(text) >= 2**15:  # Excel's limit
        raise ErrorValue("#VALUE!")
    return text


COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_ARITHMETIC: dict[str, Callable[[Number, Number], Number]] = {
    "+": lambda a, b: total((a, b)),
    "-": difference,
    "*": product,
    "/": quotient,
    "^": power,
}
_BLANKS: dict[type, Scalar] = {str: "", bool: False}  # a blank cell, compared with a value of this type


def operate(symbol: str, a: Scalar, b: Scalar) -> Scalar:
    if symbol in _ARITHMETIC:
        return _ARITHMETIC[symbol](as_linear(a), as_linear(b))
    if symbol == "&":
        return joined(as_text(side, "a variable joined to text") for side in (a, b))
    if isinstance(a, str) and isinstance(b, str):
        return COMPARISONS[symbol](a.casefold(), b.casefold())
    if {type(a), type(b)} == {Linear, str}:  # as in IF(B2="", 0, B2): no number equals any text
        a, b = (0.0 if isinstance(side, Linear) else side for side in (a, b))
    a, b = (as_constant(side, "a test on a variable") for side in (a, b))
    other = a if b is None else b
    blank = _BLANKS.get(type(other), 0.0)
    keys = [key_of(blank if side is None else side) for side in (a, b)]
    return COMPARISONS[symbol](*[(ORDER_OF_TYPES.index(kind), key) for kind, key in keys])
