"""A linear program in the user's own names, with its inputs and families."""

from ipsens_widgets.model.checks import INFINITE
from ipsens_widgets.model.model import Model

__all__ = ["INFINITE", "Model"]
