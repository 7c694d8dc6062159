"""The words by which analysts mark the rows and columns of a model. All are matched in lower case."""

import re

from ipsens_widgets.readers import text

RELATIONS = text.RELATIONS | text.TYPESET_RELATIONS
_RELATION_WORDS = {
    **dict.fromkeys(["l", "le", "leq", "atmost"], "<="),
    **dict.fromkeys(["g", "ge", "geq", "atleast"], ">="),
    **dict.fromkeys(["e", "eq", "equal", "equals", "exactly"], "="),
}
SENSE_SYMBOL = r"[<>=] ?=|=[<>]|[<>=≤≦⩽≥≧⩾]"
SENSE_WORD = r"[lge]|[lg]eq?|eq|at most|at least|equals?|exactly|(?:max|min)(?:imi[sz]e)?"

# Column headers
NAME = re.compile(r"|(?:row |constraint )?(?:names?|labels?)|rows?|constraints?|resources?|id|no\.?|#|index")
SENSE = re.compile(r"sense|sign|relation|rel|type|direction|dir|op|operator|inequality")
RHS = re.compile(r"r\.?h\.?s\.?|right[- ]?hand[- ]?side|right side")
LIMIT = re.compile(r"b|limits?|available|availability|capacity|required|requirements?|demand|supply|bound|value")
OTHER_LIMIT = re.compile(r"other limit")
LHS = re.compile(r"l\.?h\.?s\.?|left[- ]?hand[- ]?side|left side|sumproduct")
TOTAL = re.compile(r"(?:\w+ )?(?:used|usage|totals?)|totals? \w+|sum|activity|actual")
RESULT = re.compile(
    r"(?:slack|surplus|unused|left ?over|remaining|shadow|dual|binding|status|notes?|comments?|units?)\b.*"
)

# Row labels
DIRECTION = re.compile(r"\b(max|min)(imi[sz]e|imi[sz]ation|imum)?\b")
OBJECTIVE = re.compile(r"\b(?:obj|objective|maximi[sz]e|minimi[sz]e)\b")
PROFIT_OR_COST = re.compile(
    r"\b(?:profits?|costs?|revenues?|margins?|contributions?|returns?)\b|^(?:(?:max|min) )?[zc]$"
)
LOWER = re.compile(r"(?:variable )?(?:lower|low|lo|lb|lbs|lower ?(?:bounds?|limits?)|min(?:imum)? (?:bounds?|values?))")
UPPER = re.compile(r"(?:variable )?(?:upper|up|ub|ubs|upper ?(?:bounds?|limits?)|max(?:imum)? (?:bounds?|values?))")
CONSTANT = re.compile(r"(?:objective )?(?:constant|offset)")
SOLUTION = re.compile(
    r"(?:(?:optimal|final|current|variable) )?(?:solution|values?|quantity|quantities)|decisions?(?: variables?)?"
    r"|variables?|changing cells|(?:units|number|amount|quantity|batches) (?:produced|made|to \w+)|production plan"
)
INTEGRALITY = re.compile(r"int|integers?|integrality|binary|bin|(?:variable )?type|vtype|category|cat")

# GridBuilder
DASH = re.compile(r"[$€£]? ?[-–—] ?[$€£]?")
NO_BOUND = re.compile(r"none|free|no limit|unlimited|unbounded|unrestricted|urs")


def relation(cell: str) -> str | None:
    """The cell's sense as "<=", ">=" or "=", if it is one."""
    word = "".join(cell[:20].lower().split()).lstrip("'")
    return RELATIONS.get(word) or _RELATION_WORDS.get(word)
