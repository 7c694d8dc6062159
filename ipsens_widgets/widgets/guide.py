"""What the dashboard's words mean, for someone who knows Excel Solver's report and for someone who read the paper."""

from ipsens_widgets.widgets.panel import tag

_TERMS = {
    "Price": "How much the objective changes per unit: the shadow price of a right-hand side, the reduced cost of a "
    "bound, and for a cost the value of its variable.",
    "Solver's range": "The allowable increase and decrease that Excel, CPLEX and Gurobi print. It describes the one "
    "optimal basis that the solver stopped at, and another run may print another.",
    "True range": "How far the price really holds. Inside it the same constraints bind in every optimal plan: the "
    "optimal partition stays the same.",
    "One-step bound": "The largest change, either way, that one Newton step from an interior point absorbs: the "
    "interior-point bound of Yıldırım and Todd (2002), equations 2.15 and 2.16.",
    "Symmetrised bound": "The part of the true range that holds in both directions from the centre of the optimal "
    "set. The one-step bound approaches it, or a guaranteed share of it.",
    "✓ exact": "The solver's range is the true one.",
    "▲ understated": "The solver's price is right, but holds further than its report says.",
    "◆ two prices": "A breakpoint: more is priced differently from less, and the solver's report shows one price. The "
    "true range is {0}, and pale bars show how far each price holds.",
    "? uncertain": "Rounding left the answer in doubt, so no number is given.",
    "Tolerance, µ, γ": "The interior point's duality gap as a share of the objective; the mean product of a slack "
    "and its multiplier; and the smallest product as a share of µ, which is 1 on the central path.",
    "t": "The change that you try. Each parameter of a mix moves by t times its weight.",
}

HINT = "Misleading: ▲ the price holds further than reported, or ◆ more and less differ in price."
GUIDE = f"<dl>{''.join(tag('dt', term) + tag('dd', meaning) for term, meaning in _TERMS.items())}</dl>"
