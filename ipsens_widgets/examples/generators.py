"""Seeded models of any size."""

import numpy as np
from scipy import sparse

from ipsens_widgets.errors import ModelError
from ipsens_widgets.model import Model

_PRODUCTS, _MACHINES = 15, 5


def planning(variables: int = 1000, seed: int = 0) -> Model:
    """Plan 15 products on 5 machines over as many periods as give about this many variables (50 a period).

    In each period a product is made, bought in or stocked to meet its demand, and a machine may work overtime. The
    data are whole numbers, as a planner's would be, so the model is degenerate.
    """
    rng = np.random.default_rng(seed)
    periods = max(1, round(variables / (3 * _PRODUCTS + _MACHINES)))
    products, machines = sparse.eye_array(_PRODUCTS), sparse.eye_array(_MACHINES)
    hours = np.zeros((_MACHINES, _PRODUCTS))
    for product in range(_PRODUCTS):
        hours[[product % _MACHINES, int(rng.integers(_MACHINES))], product] = rng.integers(1, 4, 2)

    # A period's columns are make, buy, stock and overtime. Its rows are the demands and the machines' capacities.
    within = sparse.block_array(
        [[products, products, -products, None], [sparse.csr_array(hours), None, None, -machines]]
    )
    carried = sparse.eye_array(_PRODUCTS, within.shape[1], k=2 * _PRODUCTS)
    carried = sparse.vstack([carried, sparse.csr_array((_MACHINES, within.shape[1]))])
    same_period, period_before = sparse.eye_array(periods), sparse.eye_array(periods, k=-1)
    A = sparse.kron(same_period, within, "csc") + sparse.kron(period_before, carried, "csc")

    season = 1 + 0.4 * np.sin(np.arange(periods)[:, None] * np.pi / 6)
    demand = 10 * np.round(season * rng.integers(2, 9, (periods, _PRODUCTS)))
    capacity = np.tile(10 * np.round(5.2 * hours.sum(axis=1)), (periods, 1))
    making = rng.integers(10, 30, _PRODUCTS) + rng.integers(0, 3, (periods, _PRODUCTS))
    buying = rng.integers(45, 60, _PRODUCTS)
    stocking = rng.integers(1, 4, _PRODUCTS)
    overtime = rng.integers(4, 9, _MACHINES)
    steady_costs = np.tile(np.concatenate([buying, stocking, overtime]), (periods, 1))
    upper = np.concatenate([np.full(2 * _PRODUCTS, np.inf), np.full(_PRODUCTS, 100), np.round(capacity[0] / 5)])

    def names(*groups: tuple[str, str, int]) -> list[str]:
        labels = [f"{what}_{letter}{k + 1}" for what, letter, count in groups for k in range(count)]
        return [f"{label}_t{period + 1}" for period in range(periods) for label in labels]

    by_product = [(what, "p", _PRODUCTS) for what in ("make", "buy", "stock")]
    return Model(
        A=A,
        cost=np.hstack([making, steady_costs]).ravel(),
        lower=np.zeros(A.shape[1]),
        upper=np.tile(upper, periods),
        row_lower=np.hstack([demand, np.full(capacity.shape, -np.inf)]).ravel(),
        row_upper=np.hstack([demand, capacity]).ravel(),
        row_names=names(("demand", "p", _PRODUCTS), ("capacity", "m", _MACHINES)),
        variable_names=names(*by_product, ("overtime", "m", _MACHINES)),
        name="planning",
    )


def degenerate(
    rows: int = 10, variables: int = 25, primal_dimension: int = 2, dual_dimension: int = 2, seed: int = 0
) -> Model:
    """A random model in the paper's standard form whose optimal sets have these dimensions (0 means unique).

    By Proposition 2.1, the columns of B then have rank rows − dual_dimension, and there are primal_dimension more of
    them than that.
    """
    rank = rows - dual_dimension
    positive = rank + primal_dimension
    if min(primal_dimension, dual_dimension) < 0 or rank < 1 or variables - positive <= dual_dimension:
        raise ModelError(
            f"No such model has {rows} rows and {variables} variables. Keep both dimensions at 0 or more, "
            "dual_dimension below rows, and variables above rows + primal_dimension."
        )
    rng = np.random.default_rng(seed)
    # B's row space holds a positive vector, and N's columns cancel outside B's range. So both optimal sets are
    # bounded, which gives the model the strict interior that the paper assumes.
    top = rng.normal(size=(rank, variables))
    top[0, :positive] = rng.uniform(0.5, 1.5, positive)
    bottom = rng.normal(size=(dual_dimension, variables - positive))
    bottom -= bottom.mean(axis=1, keepdims=True)
    blocks = np.vstack([top, np.hstack([np.zeros((dual_dimension, positive)), bottom])])
    A = np.linalg.qr(rng.normal(size=(rows, rows)))[0] @ blocks
    in_B = np.arange(variables) < positive
    x = np.where(in_B, rng.uniform(1, 3, variables), 0)
    s = np.where(in_B, 0, rng.uniform(1, 3, variables))
    return Model(
        A=sparse.csc_array(A),
        cost=A.T @ rng.normal(size=rows) + s,
        lower=np.zeros(variables),
        upper=np.full(variables, np.inf),
        row_lower=A @ x,
        row_upper=A @ x,
        row_names=[f"b{i + 1}" for i in range(rows)],
        variable_names=[f"x{j + 1}" for j in range(variables)],
        name="degenerate",
    )
