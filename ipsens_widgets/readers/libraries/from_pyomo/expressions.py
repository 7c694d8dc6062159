"""Pyomo's expressions as linear forms, whose coefficients are formulas of the mutable parameters.

Pyomo's own linear forms will not do: they turn parameters into numbers, or else keep referring to the user's model.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_numeric_types
from pyomo.core.expr.relational_expr import InequalityExpression
from pyomo.core.kernel.parameter import parameter

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers.libraries.from_pyomo.formulas import Formula, Formulas, Number, choose, total, value_of
from ipsens_widgets.readers.refusals import not_linear

# Coefficients by column. CONSTANT holds the constant, and each key below it the factor of one nonlinear term.
Form = dict[int, Number]
CONSTANT = -1


class Parameter(NamedTuple):
    """A mutable parameter of the user's, and the input that stands for it in formulas."""

    component: Any
    formula: Formula


class Expressions:
    """Numbers the variables in the order of their declaration, and collects the parameters that are met."""

    def __init__(self, declared: Sequence[Any]) -> None:
        self.variables = list(declared)
        self.parameters: dict[int, Parameter] = {}  # by id
        self.formulas = Formulas()
        self._columns = {id(variable): j for j, variable in enumerate(declared)}
        self._named: dict[tuple[int, bool], tuple[Any, Form]] = {}  # the node is held so that it keeps its id
        self._nonlinear_terms = 0

    def linear(self, expression: Any, where: str) -> tuple[Form, Number]:
        """The coefficients and the constant of an expression that must be linear."""
        # A fixed variable stays a variable if it can, so that the row keeps its stated right-hand side.
        form = self._form(expression, keep_fixed=True)
        if any(factor != 0 for key, factor in form.items() if key < CONSTANT):
            form = self._form(expression, keep_fixed=False)
            for key, factor in form.items():
                if key < CONSTANT and self.formulas.use(factor, "nonlinear", (where, key)):
                    raise ModelError(not_linear(f"a quadratic or other nonlinear term in {where}"))
        return {j: factor for j, factor in form.items() if j >= 0 and factor != 0}, form.get(CONSTANT, 0.0)

    def limit(self, expression: Any, absent: float) -> Number:
        """A bound of a variable or a side of a row."""
        return absent if expression is None else self._form(expression, keep_fixed=False).get(CONSTANT, 0.0)

    def _form(self, root: Any, keep_fixed: bool) -> Form:
        # No recursion, since a balance that is carried through a year of hours nests thousands deep.
        result: list[Form] = []
        stack = [(None, iter([root]), result)]
        while True:
            node, arguments, forms = stack[-1]
            for argument in arguments:
                if (form := self._known(argument, keep_fixed)) is None:
                    stack.append((argument, iter(argument.args), []))
                    break
                forms.append(form)
            else:
                if node is None:
                    return result[0]
                stack.pop()
                if node.is_named_expression_type():
                    self._named[id(node), keep_fixed] = node, forms[0]
                _, _, parents_forms = stack[-1]
                parents_forms.append(self._combined(node, forms))

    def _known(self, node: Any, keep_fixed: bool) -> Form | None:
        """The form of a leaf, or of a named expression that was met before."""
        if type(node) in native_numeric_types:
            return {CONSTANT: float(node)}
        if keep_fixed and id(node) in self._columns:
            return {self._columns[id(node)]: 1.0}
        if node is None:
            raise ValueError("an expression is empty")
        if isinstance(node, str):  # only for a comparison or an external function
            return {CONSTANT: node}  # type: ignore[dict-item]
        if not hasattr(node, "is_expression_type"):  # a number of another type, or an array of one
            return {CONSTANT: float(np.asarray(node).item())}
        if node.is_expression_type():
            _, form = self._named.get((id(node), keep_fixed), (None, None))
            return form
        if node.is_variable_type() and not node.fixed:
            if id(node) not in self._columns:  # it belongs to another block
                self._columns[id(node)] = len(self.variables)
                self.variables.append(node)
            return {self._columns[id(node)]: 1.0}
        return {CONSTANT: self._number(node)}

    def _number(self, leaf: Any) -> Number:
        if id(leaf) in self.parameters:
            return self.parameters[id(leaf)].formula
        value = pyo.value(leaf, exception=False)
        if value is None:
            raise ValueError(f"{quoted(leaf.name)} has no value")
        is_mutable = isinstance(leaf, parameter) or (leaf.is_parameter_type() and not leaf.is_constant())
        if isinstance(value, str) or not is_mutable:
            return value
        self.parameters[id(leaf)] = Parameter(leaf, self.formulas.input(float(value)))
        return self.parameters[id(leaf)].formula

    def _combined(self, node: Any, forms: list[Form]) -> Form:
        if isinstance(node, nodes.ProductExpression):
            return self._product(*forms)
        if isinstance(node, nodes.SumExpression):
            return self._sum(forms)
        if isinstance(node, nodes.NegationExpression):
            return self._scaled(forms[0], -1.0)
        if node.is_named_expression_type():
            return forms[0]
        apply = self.formulas.apply
        numbers = [form.get(CONSTANT, 0.0) for form in forms]
        is_constant = list(map(_is_constant, forms))
        if all(is_constant):
            return {CONSTANT: apply(_function(node), *numbers)}
        if isinstance(node, nodes.DivisionExpression) and is_constant[1]:
            return {key: apply(operator.truediv, factor, numbers[1]) for key, factor in forms[0].items()}
        if isinstance(node, nodes.Expr_ifExpression) and is_constant[0]:
            _, then, otherwise = forms
            return {
                key: apply(choose, numbers[0], then.get(key, 0.0), otherwise.get(key, 0.0)) for key in then | otherwise
            }
        if isinstance(node, nodes.PowExpression) and is_constant[1] and (power := value_of(numbers[1])) in (0, 1):
            # Linear only while the exponent keeps its value.
            return (forms[0] if power else {CONSTANT: 1.0}) | self._nonlinear(apply(total, numbers[1], -power))
        return self._nonlinear(1.0)

    def _sum(self, forms: list[Form]) -> Form:
        parts = defaultdict(list)
        for form in forms:
            for key, factor in form.items():
                parts[key].append(factor)
        return {key: part[0] if len(part) == 1 else self.formulas.apply(total, *part) for key, part in parts.items()}

    def _scaled(self, form: Form, scale: Number) -> Form:
        return {key: self.formulas.product(factor, scale) for key, factor in form.items()}

    def _product(self, left: Form, right: Form) -> Form:
        if _is_constant(left):
            return self._scaled(right, left.get(CONSTANT, 0.0))
        if _is_constant(right):
            return self._scaled(left, right.get(CONSTANT, 0.0))
        # (a + f)(b + g) = a (b + g) + b f + f g, and the last term is absent while a parameter makes f or g zero.
        f, g = ({key: factor for key, factor in form.items() if key != CONSTANT} for form in (left, right))
        sizes = [self.formulas.apply(_size, *form.values()) for form in (f, g)]
        linear = [self._scaled(right, left.get(CONSTANT, 0.0)), self._scaled(f, right.get(CONSTANT, 0.0))]
        return self._sum(linear) | self._nonlinear(self.formulas.product(*sizes))

    def _nonlinear(self, factor: Number) -> Form:
        self._nonlinear_terms += 1
        return {CONSTANT - self._nonlinear_terms: factor}


def _is_constant(form: Form) -> bool:
    return len(form) == 0 or (len(form) == 1 and CONSTANT in form)


def _size(*factors: float) -> float:
    return max(map(abs, factors))


def _function(node: Any) -> Callable[..., Any]:
    """What a node does to numbers, as one of the functions whose slopes and bends are known if possible."""
    if isinstance(node, InequalityExpression):
        return operator.lt if node.strict else operator.le
    for kind, function in (
        (nodes.DivisionExpression, operator.truediv),
        (nodes.PowExpression, operator.pow),
        (nodes.AbsExpression, abs),
        (nodes.MaxExpression, max),
        (nodes.MinExpression, min),
        (nodes.Expr_ifExpression, choose),
    ):
        if isinstance(node, kind) and (node.nargs() > 1 or function is abs):
            return function
    return partial(_on_numbers, node.create_node_with_local_data((0,) * node.nargs()))


def _on_numbers(node: Any, *numbers: float) -> Any:
    return node._apply_operation(numbers)  # pyo.value would log each failure
