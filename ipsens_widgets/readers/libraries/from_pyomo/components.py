"""Pyomo's indexed components as families, and the entries that a component stands for."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pyomo.core.base.component import ComponentBase
from pyomo.core.base.param import Param
from pyomo.core.kernel.base import ICategorizedObject, ICategorizedObjectContainer

from ipsens_widgets.model.families import Family, Index, titled_family


def families(entries: Iterable[Any], names: Iterable[str]) -> list[Family]:
    """One family for each indexed component. The indices of its blocks come first, as in ``plant[2].cap[Oslo]``."""
    members: dict[tuple[str, int], dict[str, Index]] = defaultdict(dict)
    samples, paths = {}, {}
    for entry, name in zip(entries, names, strict=True):
        if isinstance(entry, ComponentBase):  # the kernel library has no index sets, so its names must do
            component = entry.parent_component()
            if id(component) not in paths:
                blocks = _blocks(entry)
                stem = ".".join(part.parent_component().local_name for part in [*blocks, entry])
                paths[id(component)] = stem, tuple(key for block in blocks for key in _index(block))
            stem, outer = paths[id(component)]
            if index := outer + _index(entry):
                members[stem, len(index)][name] = index
                samples[stem, len(index)] = entry
    return [titled_family(stem, _dimensions(samples[stem, size]), found) for (stem, size), found in members.items()]


def _blocks(entry: Any) -> list[Any]:
    """The blocks around an entry, outermost first, without the model itself."""
    blocks = []
    while (entry := entry.parent_block()) is not None:
        blocks.append(entry)
    return blocks[-2::-1]


def _index(entry: Any) -> Index:
    if not entry.parent_component().is_indexed():
        return ()
    index = entry.index()
    return index if isinstance(index, tuple) else (index,)


def _dimensions(entry: Any) -> list[str]:
    """The name of the set behind each index, where it has one."""
    titles: list[str] = []
    for part in [*_blocks(entry), entry]:
        if size := len(_index(part)):
            sets = part.parent_component().index_set().subsets()
            own = [_title(one) for one in sets for _ in range(one.dimen if isinstance(one.dimen, int) else 0)]
            titles += own if len(own) == size else [""] * size
    return titles


def _title(index_set: Any) -> str:
    block, name = index_set.parent_block(), str(index_set.local_name)
    return name if block is not None and block.component(name) is index_set else ""


def entry_names(wanted: Any) -> list[str] | None:
    """The names of the entries of a component, or of the one entry given."""
    if isinstance(wanted, ICategorizedObjectContainer):
        return [entry.name for entry in wanted.components()]
    if isinstance(wanted, ComponentBase) and wanted.is_indexed():
        return [entry.name for entry in stored_entries(wanted) if isinstance(entry, ComponentBase)]
    if isinstance(wanted, ComponentBase | ICategorizedObject):
        return [wanted.name]
    if type(wanted).__name__ == "IndexedComponent_slice":
        return [name for entry in wanted for name in entry_names(entry) or ()]
    return None


def stored_entries(component: Any) -> Iterable[Any]:
    """A Param's `values` would add an entry to it for every index that has only the default."""
    return component.sparse_values() if component.ctype is Param else component.values()
