"""What has been computed for the present choices: the traits that can be read and observed, but not set."""

from typing import Any

import pandas as pd
from traitlets import Any as AnyValue
from traitlets import Bool, Bunch, HasTraits, Int, Unicode

# The answers that are always computed, and those that are only while an active view names them in its ``needs``.
ALWAYS = ("unique", "iterate", "probe", "step")
WHEN_NEEDED = ("curve", "ends", "convergence", "regions", "bases", "dimensions", "partition")


class _Answer(AnyValue):
    """A read-only trait that compares by identity, as tables have no single truth value."""

    def __init__(self) -> None:
        super().__init__(None, read_only=True)

    def set(self, obj: Any, value: Any) -> None:
        old = getattr(obj, str(self.name))
        if value is not old:
            obj._trait_values[self.name] = value
            obj.notify_change(Bunch(name=self.name, old=old, new=value, owner=obj, type="change"))


class Answers(HasTraits):
    """The read-only traits of a `State`. docs/dashboard.md describes each."""

    frame, rows, answer, tallies, progress = _Answer(), _Answer(), _Answer(), _Answer(), _Answer()
    unique, dimensions, iterate, probe, step = _Answer(), _Answer(), _Answer(), _Answer(), _Answer()
    curve, ends, convergence, regions, bases = _Answer(), _Answer(), _Answer(), _Answer(), _Answer()
    partition, curved, quadratic = _Answer(), _Answer(), _Answer()
    row_count = Int(0, read_only=True)
    busy = Bool(False, read_only=True)
    cancelled = Bool(False, read_only=True)
    error = Unicode("", read_only=True)

    def _set_table(self, name: str, table: pd.DataFrame | pd.Series | None) -> None:
        """Set a trait unless it already holds the same table, which would be drawn again for nothing."""
        old = getattr(self, name)
        same = old is not None and table is not None and table.equals(old)
        if same and isinstance(table, pd.Series):
            same = table.name == old.name
        if not same:
            self.set_trait(name, table)
