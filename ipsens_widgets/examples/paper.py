"""The three examples of Yıldırım and Todd (2002). The transportation data are from Roos, Terlaky and Vial."""

import numpy as np
from scipy import sparse

from ipsens_widgets.model import Model


def transportation() -> Model:
    """Section 6: three depots supply three warehouses at equal costs. There are many optimal plans."""
    return _transportation("transportation", [1, 1, 1, 1, 1, 1, 1, 1, 1])


def transportation_modified() -> Model:
    """Section 6, with six routes dearer. There is one optimal plan, but many optimal prices."""
    return _transportation("transportation_modified", [2, 2, 2, 2, 1, 1, 1, 2, 2])


def multiple_optima() -> Model:
    """Section 2.1: along ``rhs={"b1": 2, "b2": 1}`` the symmetrised bound depends on the optimum chosen."""
    rhs = np.array([0.0, 1.0])
    return Model(
        A=sparse.csc_array(np.array([[1.0, -1, 0], [0, 1, 1]])),
        cost=np.array([-1.0, 1, 0]),
        lower=np.zeros(3),
        upper=np.full(3, np.inf),
        row_lower=rhs,
        row_upper=rhs,
        row_names=["b1", "b2"],
        variable_names=["x1", "x2", "x3"],
        name="multiple_optima",
    )


def _transportation(name: str, costs: list[float]) -> Model:
    return Model(
        A=sparse.csc_array(np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])),
        cost=np.array(costs, dtype=float),
        lower=np.zeros(9),
        upper=np.full(9, np.inf),
        row_lower=np.array([-np.inf, -np.inf, -np.inf, 3, 3, 3]),
        row_upper=np.array([2, 6, 5, np.inf, np.inf, np.inf]),
        row_names=[f"b{i}" for i in range(1, 7)],
        variable_names=[f"x{depot}{warehouse}" for depot in (1, 2, 3) for warehouse in (1, 2, 3)],
        name=name,
    )
