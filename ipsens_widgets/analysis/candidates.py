"""What `Analysis.impact` should try first, on a model that is too large to try everything."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.interface.base import BaseAnalysis
from ipsens_widgets.analysis.what_if.stakes import movable, movable_families, stakes_of_the_data
from ipsens_widgets.errors import ModelError

# So many things are few enough to try in any order, and to read with no families.
_FEW = 60
_FEWEST_GROUPS = 3


class Candidates(NamedTuple):
    """``members`` counts the parameters of each thing, by kind and name, the likeliest to matter first."""

    members: pd.Series
    grouped: bool
    has_families: bool


def candidates(analysis: BaseAnalysis, *, inputs: bool, grouped: bool | None = None) -> Candidates:
    """The inputs, or else the limits and costs, that a percentage moves.

    If ``grouped``, each family stands for its members. None groups them if they are many and that leaves a few.
    """
    if inputs:
        stakes = {"input": movable(analysis.values("input")).abs()}
    else:
        stakes = stakes_of_the_data(analysis.model, analysis.rows, analysis.variables)
    families = {kind: movable_families(analysis._parameters.kind(kind), each.index) for kind, each in stakes.items()}
    members = sum(len(names) for each in families.values() for names in each.values())
    count = sum(map(len, stakes.values()))
    if grouped is None:
        groups = count - members + sum(map(len, families.values()))
        grouped = bool(members) and count > _FEW and groups >= _FEWEST_GROUPS
    tables = {kind: _things(analysis, kind, own, families[kind] if grouped else {}) for kind, own in stakes.items()}
    things = pd.concat(tables, names=["kind", "name"]).sort_values("stake", ascending=False, kind="stable")
    return Candidates(things["members"].astype(int), grouped, bool(members))


def _things(analysis: BaseAnalysis, kind: str, stakes: pd.Series, families: dict[str, list[str]]) -> pd.DataFrame:
    """The ``members`` and the ``stake`` of each of these families, and then of each parameter that is in none."""
    whole = analysis._parameters.kind(kind).families() if families else {}
    by_name, singles = dict(zip(stakes.index.tolist(), stakes.tolist(), strict=True)), stakes
    # A family of inputs has no stake yet, and may well matter most.
    lines = [
        (len(whole[pattern].members), np.inf if kind == "input" else sum(map(by_name.__getitem__, names)))
        for pattern, names in families.items()
    ]
    if families:
        singles = stakes[~stakes.index.isin([name for names in families.values() for name in names])]
    if kind == "input":
        singles = _stakes_of_inputs(analysis, singles)
    lines += [(1, stake) for stake in singles.tolist()]
    return pd.DataFrame(lines, [*families, *singles.index.tolist()], ["members", "stake"], dtype=float)


def _stakes_of_inputs(analysis: BaseAnalysis, sizes: pd.Series) -> pd.Series:
    """All alike where there are few, or where finding a price means rebuilding the model, as trying the input does."""
    source = analysis.model.input_source
    if source is not None and len(sizes) > _FEW:
        with suppress(ModelError):
            if source.rates({sizes.index[0]: 1.0}) is not None:
                prices = analysis.ranges("input", list(sizes.index), ["basis"])["basis_slope"]
                return (sizes * prices).abs().fillna(np.inf)
    return sizes * 0.0
