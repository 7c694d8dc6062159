"""A function that builds a model from named inputs: numbers, and arrays, Series, tables and mappings of them."""

import copy
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ipsens_widgets.errors import InfeasibleError, ModelError
from ipsens_widgets.model import Model
from ipsens_widgets.model.arrays import Floats
from ipsens_widgets.model.families import Family, Index, default_dimensions, indexed_name
from ipsens_widgets.model.inputs import Inputs
from ipsens_widgets.model.names import quoted


def read(
    build: Callable[..., Any], inputs: Any, read_now: Callable[[Any], Model], read_later: Callable[[Any], Model]
) -> Model:
    """``read_now`` reads what the function returns now, and ``read_later`` what it returns later, silently."""
    if not hasattr(inputs, "items"):
        raise ModelError(f"inputs is {inputs!r:.80}. Give values by argument name, as in inputs={{'gas': 20}}.")
    source = FunctionInputs(build, [_argument(name, given) for name, given in inputs.items()], read_later)
    return replace(read_now(source.first_build()), input_source=source)


@dataclass(frozen=True)
class _Argument:
    """One argument of the function, and the inputs that its numbers are. A single number has no dimensions."""

    name: str
    given: Any
    values: Floats
    dimensions: tuple[str, ...]
    indices: list[Index]

    @property
    def names(self) -> list[str]:
        return [indexed_name(self.name, index) for index in self.indices]

    def with_values(self, values: Floats) -> Any:
        """A new object like the user's, with these numbers. A function that changes its arguments does no harm."""
        return copy.deepcopy(self.given) if np.array_equal(values, self.values) else self.filled_with(values)

    def filled_with(self, values: Floats) -> Any:
        given = self.given
        if not self.dimensions:
            return float(values[0])
        if isinstance(given, Mapping):
            return dict(zip(given, values.tolist(), strict=True))
        shaped = values.reshape(np.shape(given)).copy()
        if isinstance(given, tuple):
            return getattr(given, "_make", tuple)(shaped.tolist())  # a named tuple keeps its fields
        if isinstance(given, list | range):
            return shaped.tolist()
        if not hasattr(given, "astype"):
            raise ModelError(
                f"The input {quoted(self.name)} is a {type(given).__name__}, which cannot be made again with other "
                "numbers. Give it as a list, a dict, a NumPy array or a pandas Series."
            )
        moved = given.astype(float)
        (moved.iloc if hasattr(moved, "iloc") else moved)[:] = shaped
        return moved


def _argument(name: Any, given: Any) -> _Argument:
    if not isinstance(name, str):
        raise ModelError(f"{name!r:.80} is not the name of an argument. Give the names in inputs as strings.")
    try:
        array = np.asarray(list(given.values()) if isinstance(given, Mapping) else given)
        if array.dtype.kind not in "iufO" or any(isinstance(each, str | bool) for each in array.flat):
            raise TypeError
        values = array.astype(float).ravel()
        if not np.isfinite(values).all() or (isinstance(given, Mapping) and array.ndim > 1):
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise ModelError(
            f"The input {quoted(name)} is {given!r:.80}. Give a finite number, or an array, Series or mapping of them. "
            "Pass anything else with functools.partial."
        ) from None
    argument = _Argument(name, copy.deepcopy(given), values, *_coordinates(given, array.shape))
    # Arithmetic in single precision would differ from that on the moved numbers, which are doubles.
    kinds = np.atleast_1d(given.dtypes if hasattr(given, "dtypes") else [array.dtype])
    return replace(argument, given=argument.filled_with(values)) if np.float32 in list(kinds) else argument


def _coordinates(given: Any, shape: tuple[int, ...]) -> tuple[tuple[str, ...], list[Index]]:
    """The names of the dimensions, and the index of each number."""
    axes: list[Any] = [range(length) for length in shape]
    if isinstance(given, Mapping):
        axes = [list(given)]
    elif hasattr(given, "iloc"):
        axes = given.axes
    elif hasattr(given, "get_index"):
        axes = [given.get_index(dimension) for dimension in given.dims]
    indices = [_flattened(labels) for labels in product(*axes)]
    if len(set(map(len, indices))) > 1:
        indices = [(",".join(map(str, index)),) for index in indices]
    defaults = default_dimensions(len(indices[0]) if indices else 1)
    titles = [title for axis in axes for title in getattr(axis, "names", [None])]
    if len(titles) != len(defaults):
        return defaults, indices
    return tuple(default if own is None else str(own) for own, default in zip(titles, defaults, strict=True)), indices


def _flattened(labels: tuple[Any, ...]) -> Index:
    """One label from each axis as an index. A label that is itself a tuple, as in a MultiIndex, gives several."""
    return tuple(part for label in labels for part in (label if isinstance(label, tuple) else (label,)))


class FunctionInputs(Inputs[Model]):
    def __init__(
        self, build: Callable[..., Any], arguments: list[_Argument], read_later: Callable[[Any], Model]
    ) -> None:
        self._build, self._arguments, self._read_later = build, arguments, read_later
        self.names = [name for argument in arguments for name in argument.names]
        self.values = np.concatenate([np.zeros(0), *(argument.values for argument in arguments)])
        self.families = [
            Family(each.name, each.dimensions, dict(zip(each.names, each.indices, strict=True)))
            for each in arguments
            if each.dimensions
        ]
        self._first: Any = None
        for name, count in Counter(self.names).items():
            if count > 1:
                raise ModelError(f"Two inputs are named {quoted(name)}. Give each number a label of its own.")

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_first": None}

    def first_build(self) -> Any:
        self._first = self._called(self.values)
        return self._first

    def rebuild(self, values: Mapping[str, float]) -> Model:
        numbers = self.values.copy()
        for position, value in self.by_position(values).items():
            numbers[position] = value
        built = self._called(numbers)
        try:
            return self._read_later(built)
        finally:
            # A function may change one model of the user's rather than make a new one. Put that one back.
            if built is self._first and values:
                self._called(self.values)

    def _called(self, numbers: Floats) -> Any:
        ends = np.cumsum([argument.values.size for argument in self._arguments])
        pieces = zip(self._arguments, np.split(numbers, ends), strict=False)
        keywords = {argument.name: argument.with_values(piece) for argument, piece in pieces}
        try:
            # Probing tries odd values. A NaN that comes of them is refused when the model is read.
            with np.errstate(all="ignore"):
                built = self._build(**keywords)
        except InfeasibleError:
            raise
        except Exception as error:
            cause = f"The function that builds the model raised {type(error).__name__} ({error!s:.300})."
            if np.array_equal(numbers, self.values):
                raise ModelError(f"{cause} Check that it runs with these inputs as keyword arguments.") from error
            raise ModelError(
                f"{cause} It must allow small changes of each input. Pass counts and switches with functools.partial."
            ) from error
        if built is None:
            raise ModelError("The function that builds the model returned None. End it with a return of the model.")
        return built
