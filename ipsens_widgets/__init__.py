"""How far a linear program's data can move before its answer changes."""

from ipsens_widgets.errors import AccuracyWarning, InfeasibleError, ModelError, ModelWarning, UnboundedError
from ipsens_widgets.model import Model

__all__ = ["AccuracyWarning", "InfeasibleError", "Model", "ModelError", "ModelWarning", "UnboundedError"]
