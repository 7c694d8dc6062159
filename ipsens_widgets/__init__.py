"""How far a linear program's data can move before its answer changes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ipsens_widgets import examples
from ipsens_widgets.analysis import Analysis, Basis, Tolerances, analyze
from ipsens_widgets.errors import AccuracyWarning, InfeasibleError, ModelError, ModelWarning, UnboundedError
from ipsens_widgets.model import Model
from ipsens_widgets.readers import load

if TYPE_CHECKING:
    from ipsens_widgets.widgets import explore

__version__ = "0.1.0"
__all__ = [
    "AccuracyWarning",
    "Analysis",
    "Basis",
    "InfeasibleError",
    "Model",
    "ModelError",
    "ModelWarning",
    "Tolerances",
    "UnboundedError",
    "analyze",
    "examples",
    "explore",
    "load",
]


def __getattr__(name: str) -> Any:
    # The widget libraries are slow to import, so they wait until they are needed.
    if name in ("explore", "widgets"):
        widgets = import_module("ipsens_widgets.widgets")
        return widgets if name == "widgets" else widgets.explore
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "widgets"]
