"""The warning that goes with a number that could not be established."""

import sys
import warnings
from pathlib import Path

from ipsens_widgets import progress
from ipsens_widgets.errors import AccuracyWarning

_PACKAGE = str(Path(__file__).parent.parent)


def warn(message: str) -> None:
    """Warn at the user's own line. A watcher, such as the dashboard, shows the doubt itself."""
    if progress.is_watched():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
