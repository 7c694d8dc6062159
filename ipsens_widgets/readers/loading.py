"""One entrance for every kind of source."""

import inspect
import os
import re
import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from types import FrameType
from typing import Any

import numpy as np

from ipsens_widgets.errors import ModelError, ModelWarning
from ipsens_widgets.model import Model
from ipsens_widgets.model.model import fingerprint
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers import continuous, from_function
from ipsens_widgets.readers.files import read_bytes, read_text
from ipsens_widgets.readers.libraries import read_library_model
from ipsens_widgets.readers.paths import file_content, stream_content
from ipsens_widgets.readers.reading import Reading
from ipsens_widgets.readers.tables import read_table
from ipsens_widgets.readers.tables.sources import frame_grid

_MOST_WARNINGS = 20
_LIKE_A_MODEL = re.compile(r"[<>]=|[≤≥]|[<>=][^;]*;|^(?i:max|min)\w*:? .*[+<>]")


def load(
    source: Any,
    relax: bool = False,
    *,
    maximize: bool | None = None,
    fix_integers: bool | Mapping[Any, float] = False,
    sheet: str | None = None,
    inputs: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> Model:
    """The linear program in a file, a text, a table, a workbook or another library's model.

    ``source`` is a path, bytes or a file object, compressed or not; such text itself; a DataFrame laid out as by
    ``Model.to_frame``; a ``Model``; a modelling library's own model; or a function that builds any of these from the
    keyword arguments in ``inputs``. The format is known from the content. ``sheet`` chooses among a workbook's models.

    An integer model needs ``fix_integers`` or ``relax``, and a ``ModelWarning`` says what its prices then mean.
    ``fix_integers=True`` solves it, for at most ``time_limit`` seconds, and holds the integers there; a mapping holds
    them at your own values. ``relax=True`` gives the LP relaxation. ``maximize`` sets the sense, whatever the source
    says, and leaves the costs as they are written.

    Raises ``ModelError``, with the cause, the place and the remedy, for anything that cannot be read without guessing.
    """
    model, _ = load_with_reading(source, relax, maximize, fix_integers, sheet, inputs, time_limit)
    return model


def load_with_reading(
    source: Any, relax: bool, maximize: Any, fix_integers: Any, sheet: Any, inputs: Any, time_limit: Any
) -> tuple[Model, Reading]:
    """As `load`, with what was found beside the model, such as the rest of a saved analysis."""
    _check_options(relax, maximize, fix_integers, sheet, time_limit)
    reading = Reading(maximize, sheet=sheet)
    if inputs is None:
        model = _read_marked(source, reading)
    elif callable(source):
        read_now, read_later = partial(_read_marked, reading=reading), partial(_reread, maximize, sheet)
        model = from_function.read(source, inputs, read_now, read_later)
    else:
        raise ModelError(
            "inputs= is for a function that builds the model, as in analyze(build, inputs={'gas': 20}). "
            "Leave it out: a workbook's, Pyomo's and CVXPY's inputs are found by themselves."
        )
    if sheet is not None and not reading.is_workbook:
        raise ModelError(f"sheet is {quoted(sheet)}, but the source is not an Excel workbook. Leave it out.")
    if maximize is not None and maximize != model.maximize:
        model = replace(model, maximize=maximize)
    if relax:
        model = continuous.relaxed(model, reading)
    else:
        model = continuous.held_or_refused(
            model, reading, fix_integers, np.inf if time_limit is None else float(time_limit)
        )
    for message in reading.warnings[:_MOST_WARNINGS]:
        warnings.warn(message, ModelWarning, stacklevel=_callers_level())
    if model.input_source and not model.input_source.fingerprint:
        model.input_source.fingerprint = fingerprint(model)
    return model, reading


def _check_options(relax: bool, maximize: Any, fix_integers: Any, sheet: Any, time_limit: Any) -> None:
    if maximize is not None and not isinstance(maximize, bool | np.bool_):
        raise ModelError(f"maximize is {maximize!r:.80}. Use True, False or None.")
    if not (isinstance(fix_integers, bool | np.bool_ | None) or hasattr(fix_integers, "items")):
        raise ModelError(f"fix_integers is {fix_integers!r:.80}. Use True, or give values by name, as in {{'x': 1}}.")
    if relax and continuous.asks_to_hold(fix_integers):
        raise ModelError("relax=True drops the integers and fix_integers=True holds them. Choose one of the two.")
    if not isinstance(sheet, str | None):
        raise ModelError(f"sheet is {sheet!r:.80}. Give the sheet's name, as on its tab.")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise ModelError(f"time_limit is {time_limit!r:.80}. Give a positive number of seconds.")


def _read_marked(source: Any, reading: Reading) -> Model:
    """The model as its source states it, with its integer variables marked."""
    model = _read(source, reading)
    return replace(model, integer_names=tuple(dict.fromkeys(reading.integers))) if reading.integers else model


def _reread(maximize: bool | None, sheet: str | None, source: Any) -> Model:
    return _read_marked(source, Reading(maximize, sheet=sheet))


def _read(source: Any, reading: Reading) -> Model:
    if isinstance(source, Model):
        return source
    if isinstance(source, str) and _is_text(source):
        return read_text(source, reading)
    if isinstance(source, str | os.PathLike):
        return read_bytes(file_content(os.fsdecode(source).strip("\r\n")), reading)
    if isinstance(source, bytes | bytearray | memoryview):
        return read_bytes(bytes(source), reading)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(source, pandas.DataFrame):
        return read_table(frame_grid(source), reading, name=source.attrs.get("name", ""))
    if (model := read_library_model(source, reading)) is not None:
        return model
    if callable(getattr(source, "read", None)) and not isinstance(source, type):
        content = stream_content(source)
        return read_text(content, reading) if isinstance(content, str) else read_bytes(content, reading)
    if inspect.isfunction(source) or isinstance(source, partial):
        raise ModelError(
            "A function is not a model. Call it, or give its arguments too, as in analyze(build, inputs={'gas': 20})."
        )
    raise ModelError(
        f"An object of type {type(source).__name__} is not a model. Give a path, LP or MPS text, a file's bytes, a "
        "DataFrame, or a model of PuLP, Pyomo, linopy, PyPSA, CVXPY, OR-Tools, python-mip, cobra, highspy, gurobipy, "
        "docplex or cplex. From any other library, export an LP or MPS file. "
        "For arrays, use Model.from_linprog or Model.from_milp."
    )


def _is_text(source: str) -> bool:
    line = source.strip()
    if not line or "\n" in line or "\r" in line:
        return True
    return bool(_LIKE_A_MODEL.search(line[:10_000])) and not os.path.exists(source)


def _callers_level() -> int:
    """The stack level of the user's own line, however deep in this package load was called."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "ipsens_widgets":
        frame, level = frame.f_back, level + 1
    return level
