"""CVXPY's expressions made affine, and their coefficients. Nothing here changes an expression or reads a Parameter."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.cvxcore.python.canonInterface import get_problem_matrix
from cvxpy.lin_ops.lin_op import CONSTANT_ID
from cvxpy.reductions.eliminate_pwl.canonicalizers import CANON_METHODS
from cvxpy.utilities.scopes import dpp_scope
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.readers.refusals import not_linear

_PIECEWISE_LINEAR: dict[Any, Any] = CANON_METHODS
# The newer backend is many times faster with parameters.
_TENSOR_BACKEND = getattr(cp, "COO_CANON_BACKEND", cp.SCIPY_CANON_BACKEND)
_MOST_SUMMED_TERMS = 2_000_000


class Coefficients(NamedTuple):
    """Entries of a matrix whose last column is the constant, each as a multiple of one entry of a parameter t."""

    rows: np.ndarray
    columns: np.ndarray
    directions: np.ndarray  # rising, and one past t's last where no entry of t multiplies
    values: np.ndarray


class Linearizer:
    """Replaces ``abs``, ``maximum`` and their like by helper variables and constraints, as CVXPY does for a solver."""

    def __init__(self) -> None:
        self.variables: list[tuple[str, Any]] = []
        self.constraints: list[tuple[str, Any]] = []
        self._done: dict[int, tuple[Any, Any]] = {}
        self._counts = Counter[str]()

    def affine(self, expression: Any, where: str) -> Any:
        if not expression.args or not expression.variables():
            return expression
        if id(expression) not in self._done:
            self._done[id(expression)] = expression, self._replaced(expression, where)
        return self._done[id(expression)][1]

    def _replaced(self, atom: Any, where: str) -> Any:
        is_first_power = type(atom).__name__.lower().startswith("power") and _is_one(atom.p)
        is_linear = isinstance(atom, AffAtom) and atom.is_atom_convex() and atom.is_atom_concave()
        if not (is_linear or is_first_power or type(atom) in _PIECEWISE_LINEAR):
            raise ModelError(not_linear(f"a quadratic or other nonlinear term in {where}, {atom!s:.80}"))
        arguments = [self.affine(argument, where) for argument in atom.args]
        if is_first_power or isinstance(atom, cp.real):
            return arguments[0]
        if _is_short_cumsum(atom):
            return _running_sums(atom, arguments[0])
        if type(atom) in _PIECEWISE_LINEAR:
            return self._with_helpers(atom, arguments)
        return _with_arguments(atom, arguments)

    def _with_helpers(self, atom: Any, arguments: list[Any]) -> Any:
        result, constraints = _PIECEWISE_LINEAR[type(atom)](atom, arguments)
        given = {variable.id for argument in arguments for variable in argument.variables()}
        helpers = {v.id: v for part in (result, *constraints) for v in part.variables() if v.id not in given}
        kind = type(atom).__name__
        self._counts[kind] += 1
        name = f"{kind}#{self._counts[kind]}"
        self.variables += [(f"{name}.{k}" if k else name, helpers[key]) for k, key in enumerate(sorted(helpers))]
        self.constraints += [(f"{name}.{k}", constraint) for k, constraint in enumerate(constraints, 1)]
        return result


def _is_one(exponent: Any) -> bool:
    return not isinstance(exponent, cp.Parameter) and bool(np.all(getattr(exponent, "value", exponent) == 1))


def _is_short_cumsum(atom: Any) -> bool:
    return isinstance(atom, cp.cumsum) and atom.size * _summed_length(atom) <= _MOST_SUMMED_TERMS


def _summed_length(atom: Any) -> int:
    return int(atom.size if atom.axis is None or not atom.shape else atom.shape[atom.axis])


def _running_sums(atom: Any, argument: Any) -> Any:
    """A cumsum in the user's own variables, where CVXPY would add helpers."""
    length = _summed_length(atom)
    after = 1 if atom.axis is None else prod(atom.shape[atom.axis :][1:])
    along = sparse.kron(sparse.csr_array(np.tri(length)), sparse.eye_array(after), format="csr")
    sums = sparse.kron(sparse.eye_array(atom.size // (length * after)), along, format="csc")
    return cp.reshape(cp.Constant(sums) @ cp.vec(argument, order="C"), atom.shape, order="C")


def _with_arguments(atom: Any, arguments: list[Any]) -> Any:
    return atom if all(new is old for new, old in zip(arguments, atom.args, strict=True)) else atom.copy(arguments)


def with_values(expressions: Sequence[Any], values: Mapping[int, Any]) -> list[Any]:
    """The expressions with these values, by id, in place of parameters, and with what is then constant worked out."""
    done: dict[int, Any] = {}

    def substituted(node: Any) -> Any:
        if isinstance(node, cp.Parameter) and node.id in values:
            return cp.Expression.cast_to_const(values[node.id])
        if not node.args:
            return node
        if id(node) not in done:
            arguments = [substituted(argument) for argument in node.args]
            if isinstance(getattr(node, "p", None), cp.Parameter):  # an exponent, which is not among the arguments
                exponent = substituted(node.p)
                if not isinstance(exponent, cp.Constant):
                    raise NotImplementedError("a power is not affine in its exponent")
                result = cp.power(arguments[0], exponent.value.item())
            elif _is_short_cumsum(node) and not isinstance(arguments[0], cp.Constant):
                result = _running_sums(node, arguments[0])
            else:
                result = _with_arguments(node, arguments)
            is_number = all(isinstance(argument, cp.Constant) for argument in arguments) and not result.parameters()
            done[id(node)] = cp.Constant(result.value) if is_number else result
        return done[id(node)]

    with np.errstate(all="ignore"):  # Model refuses a NaN, and says where it is
        return [substituted(expression) for expression in expressions]


def coefficients(expressions: Sequence[Any], variables: Sequence[Any], t: Any = None) -> Coefficients:
    """The stacked coefficients of affine expressions, which may hold one vector parameter. The order is NumPy's."""
    starts = np.cumsum([0, *(variable.size for variable in variables)]).tolist()
    sizes, first_entries = {CONSTANT_ID: 1}, {CONSTANT_ID: 0}
    if t is not None:
        sizes, first_entries = {t.id: t.size, CONSTANT_ID: 1}, {t.id: 0, CONSTANT_ID: t.size}
    height = sum(expression.size for expression in expressions)
    is_plain = t is None and all(e._all_support_cpp() and e._max_ndim() <= 2 for e in expressions)
    tensor = get_problem_matrix(
        [expression.canonical_form[0] for expression in expressions],
        starts[-1],
        {variable.id: start for variable, start in zip(variables, starts, strict=False)},
        sizes,
        first_entries,
        height,
        cp.CPP_CANON_BACKEND if is_plain else _TENSOR_BACKEND,
    )
    entries = sparse.csc_array(tensor).tocoo()
    columns, rows = np.divmod(entries.row, height)
    return Coefficients(_numpy_order(expressions)[rows], _numpy_order(variables)[columns], entries.col, entries.data)


def slopes_in(
    t: Any, expressions: Sequence[Any], values: Mapping[int, Any], variables: Sequence[Any]
) -> Coefficients | None:
    """The coefficients, if CVXPY's rules prove the expressions affine in t when the values are functions of it."""
    try:
        expressions = with_values(expressions, values)
        with dpp_scope():
            if not all(expression.is_affine() for expression in expressions):
                return None
        found = coefficients(expressions, variables, t)
    except (NotImplementedError, ValueError, AssertionError):  # as for a very long cumsum
        return None
    return found if _agree_at_random_point(found, t, expressions, variables) else None


def _agree_at_random_point(found: Coefficients, t: Any, expressions: Sequence[Any], variables: Sequence[Any]) -> bool:
    """CVXPY 1.8 gets some products with a parameter wrong, so they are compared with those of plain numbers."""
    rng = np.random.default_rng(0)
    point = rng.uniform(1, 2, t.size)
    x = rng.uniform(1, 2, sum(variable.size for variable in variables) + 1)
    direct = coefficients(with_values(expressions, {t.id: point}), variables)
    claimed = found.values * np.append(point, 1)[found.directions] * x[found.columns]
    rows = np.append(found.rows, direct.rows)
    terms = np.append(claimed, -direct.values * x[direct.columns])
    is_finite = np.isfinite(terms)
    errors = np.bincount(rows[is_finite], terms[is_finite])
    sizes = np.bincount(rows[is_finite], abs(terms[is_finite]))
    return bool((abs(errors) <= 1e-10 * sizes).all())


def _numpy_order(parts: Sequence[Any]) -> np.ndarray:
    """For each of CVXPY's positions, which run down the columns, ours. One more at the end is for the constant."""
    pieces, start = [], 0
    for part in parts:
        pieces.append(start + np.arange(part.size).reshape(part.shape).ravel(order="F"))
        start += part.size
    return np.concatenate([*pieces, [start]])
