"""The solution and the optimal partition, by name."""

import numpy as np
import pandas as pd

from ipsens_widgets.analysis.parameters import Parameters
from ipsens_widgets.core.solver.vertex import Vertex
from ipsens_widgets.core.study import Study


def variables(parameters: Parameters, vertex: Vertex) -> pd.DataFrame:
    return _part_of_z(parameters, vertex, slice(vertex.form.n), "value", "reduced_cost")


def rows(parameters: Parameters, vertex: Vertex) -> pd.DataFrame:
    return _part_of_z(parameters, vertex, slice(vertex.form.n, None), "activity", "dual")


def _part_of_z(parameters: Parameters, vertex: Vertex, part: slice, level: str, price: str) -> pd.DataFrame:
    z, prices = vertex.z * vertex.form.scale + 0.0, parameters.prices(vertex.d)
    return pd.DataFrame({level: z[part], price: prices[part], "basic": vertex.is_basic[part]}, parameters.names[part])


def partition(parameters: Parameters, study: Study) -> pd.DataFrame:
    found = study.partition
    status = np.select([study.form.fixed, found.on_lower, found.on_upper], ["fixed", "lower", "upper"], "between")
    index = pd.MultiIndex.from_arrays(parameters.labels(np.arange(status.size)), names=["kind", "name"])
    return pd.DataFrame({"set": np.where(found.between, "B", "N"), "status": status}, index)
