"""A library's own objects, tied to the names that they have in the model."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from ipsens_widgets.errors import ModelError

# The keys of the rows, variables or inputs that an object stands for, or None if it is not the library's.
Keys = Callable[[Any], Sequence[Hashable] | None]


class Lazy(Mapping[Any, Any]):
    """The mapping ``dict(pairs(*arguments))``, made when it is first used. Most analyses never ask for it."""

    def __init__(self, pairs: Callable[..., Iterable[tuple[Any, Any]]], *arguments: Any) -> None:
        self._pairs, self._arguments = pairs, arguments

    @cached_property
    def _made(self) -> dict[Any, Any]:
        return dict(self._pairs(*self._arguments))

    def __getitem__(self, key: Any) -> Any:
        return self._made[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._made)

    def __len__(self) -> int:
        return len(self._made)


class ObjectSelector:
    """A model's selector. Each keyword is a noun ("row", "variable" or "input"), and maps keys to names."""

    def __init__(self, keys_of: Keys, **names: Mapping[Any, str]) -> None:
        self._keys_of, self._names = keys_of, names

    @classmethod
    def by_identity(cls, rows: Iterable[tuple[Any, str]], variables: Iterable[tuple[Any, str]]) -> "ObjectSelector":
        """For a library that hands out the same object each time. Both are pairs of an object and its name."""
        rows, variables = list(rows), list(variables)
        known = {id(own): own for own, _ in rows + variables}  # held, so that no other object takes an id
        return cls(
            lambda wanted: [id(wanted)] if id(wanted) in known else None,
            row={id(own): name for own, name in rows},
            variable={id(own): name for own, name in variables},
        )

    @classmethod
    def by_key(
        cls,
        keys_of: Keys,
        row_names: Sequence[str],
        variable_names: Sequence[str],
        row_keys: Sequence[Hashable] = (),
        variable_keys: Sequence[Hashable] = (),
    ) -> "ObjectSelector":
        """For objects whose keys are such as ("row", 3). By default the rows and variables go by their positions."""
        rows = Lazy(_tagged, "row", row_keys or range(len(row_names)), row_names)
        variables = Lazy(_tagged, "variable", variable_keys or range(len(variable_names)), variable_names)
        return cls(keys_of, row=rows, variable=variables)

    def __call__(self, wanted: Any, noun: str) -> list[str] | None:
        keys = self._keys(wanted)
        if keys is None:
            return None
        names = self._names.get(noun, {})
        if found := [names[key] for key in keys if key in names]:
            return found
        given = f"The {type(wanted).__name__} that you gave"
        for other, names in self._names.items():
            if any(key in names for key in keys):
                raise ModelError(f"{given} stands for {other}s, but {noun}s are needed here. Give one of the {noun}s.")
        raise ModelError(
            f"{given} is no part of the model as loaded. If it was added or activated since, load the model again."
        )

    def _keys(self, wanted: Any) -> Sequence[Hashable] | None:
        """Users keep their objects in dictionaries and arrays, which may nest."""
        if (own := self._keys_of(wanted)) is not None:
            return own
        if isinstance(wanted, Mapping):
            wanted = list(wanted.values())
        elif hasattr(type(wanted), "tolist"):
            wanted = wanted.tolist()
        if not isinstance(wanted, list | tuple):
            return self._keys_of(wanted)
        keys: list[Hashable] = []
        for member in wanted:
            if (own := self._keys(member)) is None:
                return None
            keys += own
        return keys or None


def _tagged(noun: str, keys: Sequence[Hashable], names: Sequence[str]) -> Iterator[tuple[Hashable, str]]:
    return (((noun, key), name) for key, name in zip(keys, names, strict=True))
