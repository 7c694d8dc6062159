"""How far parameters and directions can move, and the evidence for it."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.directions.changes import Change
from ipsens_widgets.analysis.families import by_indices, named_family
from ipsens_widgets.analysis.interface.solved import Solved, by_kind, one_at_a_time
from ipsens_widgets.analysis.parameters import MoreKinds, Names, Weights, number
from ipsens_widgets.analysis.ranging.batches import Optimum
from ipsens_widgets.analysis.ranging.columns import METHODS, Request, as_frame, checked_methods
from ipsens_widgets.analysis.ranging.given_optimum import checked_prices, checked_solution
from ipsens_widgets.analysis.ranging.verify import Evidence, Verification
from ipsens_widgets.errors import ModelError
from ipsens_widgets.progress import tracked


class Ranging(Solved):
    @one_at_a_time
    def ranges(
        self,
        kind: str,
        names: Names = None,
        methods: Iterable[str] = ("basis", "partition", "interior"),
        tolerance: float = 1e-8,
        mu: float | None = None,
        *,
        at: Any = None,
        at_prices: Any = None,
    ) -> pd.DataFrame:
        """The ranges of single parameters of one kind, in model order.

        The kinds are "rhs", "cost", "lower", "upper", "row_lower", "row_upper", "matrix" and "input". ``names`` may
        hold names, patterns with * and ?, families, and a library's own objects.

        ``methods`` may also hold "symmetric". That bound is taken at the optimum that the interior points approach,
        unless ``at`` gives an optimal solution or, for costs, ``at_prices`` gives optimal prices of the rows.
        """
        parameters = self._parameters.kind(kind)
        positions = parameters.select(names)
        request = self._request(methods, tolerance, mu, at, at_prices)
        columns = self._comparison.of_parameters(parameters, positions, request)
        return as_frame(parameters.values(positions), columns, parameters.labels(positions))

    @one_at_a_time
    def along(
        self,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        tolerance: float = 1e-8,
        mu: float | None = None,
        *,
        methods: Iterable[str] = METHODS,
        at: Any = None,
        at_prices: Any = None,
        **more: Unpack[MoreKinds],
    ) -> pd.Series:
        """The columns of `ranges` for one direction. ``value`` is NaN when it moves more than one parameter."""
        given = by_kind(rhs, cost, lower, upper, more)
        now = np.concatenate([each.kind.values(each.positions) for each in self._parameters.weighted(given)])
        change, request = self._parameters.change(given), self._request(methods, tolerance, mu, at, at_prices)
        return self._along(change, request, now[0] if now.size == 1 else np.nan)

    def family(self, kind: str, name: str, methods: Iterable[str] = ("basis", "partition")) -> pd.DataFrame:
        """The `ranges` of one family by its own indices, ready to ``unstack``. The full names are a column."""
        family = named_family(self._parameters.kind(kind), name)
        return by_indices(self.ranges(kind, list(family.members), methods), family)

    def optimal_ranges(self, names: Names = None) -> pd.DataFrame:
        """Each variable's ``value`` in the basis's solution, and its ``min`` and ``max`` over all optimal solutions."""
        # These are the two one-sided slopes of v in the variable's cost.
        slopes = self.ranges("cost", names, methods=["partition"])[["slope_left", "slope_right"]]
        extremes = {"min": slopes.min(axis=1, skipna=False), "max": slopes.max(axis=1, skipna=False)}
        return self.variables.loc[slopes.index, ["value"]].assign(**extremes)

    @one_at_a_time
    def input_faults(self, names: Names = None) -> dict[str, str]:
        """The inputs that cannot be ranged, each with the message that `ranges` would raise."""
        inputs = self._parameters.kind("input")
        positions = inputs.select(names)
        unranged = inputs.labels(positions[~self._comparison.is_ranged(inputs, positions)])
        faults = {}
        for name in tracked(unranged.tolist(), "Inputs"):
            try:
                self._parameters.data.probe({name: 1.0})
            except ModelError as error:
                faults[name] = str(error)
        return faults

    @one_at_a_time
    def verify(
        self,
        kind: str | None = None,
        names: Names = None,
        *,
        rhs: Weights = None,
        cost: Weights = None,
        lower: Weights = None,
        upper: Weights = None,
        **more: Unpack[MoreKinds],
    ) -> pd.DataFrame:
        """Re-solve just inside and just beyond the ends of true ranges, with a row of evidence for each re-solve.

        Give a kind and perhaps names, or else a direction. ``confirmed`` says whether the re-solve agrees. The slopes
        of a curved change are checked against objectives re-solved ever nearer to 0. An input's model is rebuilt.
        """
        given = by_kind(rhs, cost, lower, upper, more)
        if (kind is None) == all(weights is None for weights in given.values()):
            raise ModelError("Say what to verify: either a kind, as in verify('rhs'), or a direction.")
        if kind is not None:
            names = list(names) if isinstance(names, Iterator) else names  # they are read twice
            parameters, table = self._parameters.kind(kind), self.ranges(kind, names, methods=["partition"])
            changes = self._parameters.unit_changes(parameters, parameters.select(names))
            labels, claims = table.index, table.to_dict("records")
        else:
            change = self._parameters.change(given)
            can_split = not (change.move.inputs or change.is_curved)
            parts = change.straight_parts() if can_split else {}
            parts = parts or {"direction": change}
            changes, labels = list(parts.values()), pd.Index(list(parts), name="name")
            claims = [self._true_range(change) for change in changes]
        checks = [
            Verification(self._study, self._vertex, change, claim)
            for change, claim in zip(changes, claims, strict=True)
        ]
        found = [check.evidence(self._true_range) for check in tracked(checks, "Re-solving")]
        index = labels.repeat([len(rows) for rows in found])
        frame = pd.DataFrame([row for rows in found for row in rows], index, Evidence._fields)
        return frame.astype({"confirmed": bool})

    def _along(self, change: Change, request: Request, value: float) -> pd.Series:
        frame = as_frame(np.array([value]), self._comparison.along(change, request), pd.Index(["the direction"]))
        return frame.iloc[0].rename(None)

    def _true_range(self, change: Change) -> dict[str, Any]:
        return self._along(change, self._request(["partition"]), np.nan).to_dict()

    def _request(
        self,
        methods: Iterable[str],
        tolerance: float = 1e-8,
        mu: float | None = None,
        at: Any = None,
        at_prices: Any = None,
    ) -> Request:
        asked, vertex = checked_methods(methods), self._study.vertex
        name, closeness = ("tolerance", tolerance) if mu is None else ("mu", mu)
        point_name = f"{name}={number(closeness, name)!r}" if "interior" in asked else ""
        optimum = Optimum(
            z=None if at is None else checked_solution(self._parameters, vertex, at),
            d=None if at_prices is None else checked_prices(self._parameters, vertex, at_prices),
        )
        return Request(asked, point_name, cache(lambda: self._interior.point(tolerance, mu)), optimum)
