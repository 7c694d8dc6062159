"""The optimal vertex that an analysis starts from, or an error that says why there is none."""

from contextlib import suppress

from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.core.form import Floats, Form, Indices
from ipsens_widgets.core.solver import highs
from ipsens_widgets.core.solver.conflict import conflict
from ipsens_widgets.core.solver.factor import Unsettled
from ipsens_widgets.core.solver.solve import Infeasible, Unbounded, confirm, solve
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.tolerances import Tolerances
from ipsens_widgets.errors import InfeasibleError, ModelError, UnboundedError
from ipsens_widgets.model.names import listed

_SHOWN = 12


def find_optimum(parameters: Parameters, tolerances: Tolerances) -> Vertex:
    """HiGHS's basis for the model as the user wrote it, improved if it is optimal only within HiGHS's tolerances."""
    form = parameters.form
    claim, status = highs.run_cold(Form.of(parameters.model, scaled=False), patient=True)
    try:
        if claim == "optimal" and status is not None:
            with suppress(Unsettled):
                return confirm(form, status, tolerances, lenient=True)
        return solve(form, tolerances, status, lenient=True)
    except Infeasible as outcome:
        raise _infeasible(parameters, conflict(form, outcome.proof, tolerances)) from None
    except Unbounded as outcome:
        raise _unbounded(parameters, outcome.ray) from None
    except Unsettled:
        raise ModelError(
            "No optimum of the model could be confirmed, nor that it has none: it is too ill-conditioned for double "
            "precision. Look for nearly parallel rows, and for very large constants that stand for 'no limit'."
        ) from None


def _infeasible(parameters: Parameters, sides: Indices) -> InfeasibleError:
    index, is_upper = divmod(sides, 2)
    names, is_bound = parameters.names[index], index < parameters.form.n
    rows = list(names[~is_bound])
    bounds = [(name, "upper" if up else "lower") for name, up in zip(names[is_bound], is_upper[is_bound], strict=True)]
    named = [f"the {_plural('row', rows)} {listed(rows, _SHOWN)}"]
    if bounds:
        described = [parameters.describe(side) for side in sides[is_bound]]
        named.append(f"the {_plural('bound', bounds)} {listed(described, _SHOWN)}")
    return InfeasibleError(
        f"The model is infeasible: no point meets {' together with '.join(named)}. Loosen or remove one of these.",
        rows,
        bounds,
    )


def _unbounded(parameters: Parameters, ray: Floats) -> UnboundedError:
    rates = parameters.by_variable(ray)
    rates = rates[rates != 0] / rates.abs().max()
    moves = [
        f"{listed(names, _SHOWN)} {verb}{'s' if len(names) == 1 else ''}"
        for verb, names in (("rise", list(rates.index[rates > 0])), ("fall", list(rates.index[rates < 0])))
        if names
    ]
    sense = "maximised" if parameters.model.maximize else "minimised"
    return UnboundedError(
        f"The model is unbounded: the objective improves without limit as {' and '.join(moves)}. "
        f"Add a bound or a row that stops this, or check that the objective should be {sense}.",
        rates.to_dict(),
    )


def _plural(noun: str, items: list) -> str:
    return noun if len(items) == 1 else noun + "s"
