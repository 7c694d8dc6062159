"""The topics together."""

from ipsens_widgets.analysis.interface.interior_points import InteriorPoints
from ipsens_widgets.analysis.interface.naming import Naming
from ipsens_widgets.analysis.interface.ranging import Ranging
from ipsens_widgets.analysis.interface.what_if import WhatIf


class BaseAnalysis(Naming, Ranging, WhatIf, InteriorPoints):
    """What the tables of a report are worked out from. `Analysis` imports those, so they cannot import it."""
