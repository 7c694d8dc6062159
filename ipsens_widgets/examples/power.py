"""A day in a small power system. The data are made up, in the round numbers that planners use."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsens_widgets.model import Model


class _Plant(NamedTuple):
    cost: int  # per MWh
    least: int  # output in MW
    most: int
    ramp: int | None = None  # the most that the output may change in an hour


_HOURS = 24
_PLANTS = {
    "nuclear": _Plant(cost=10, least=300, most=400, ramp=50),
    "biomass": _Plant(cost=25, least=0, most=100),
    "coal_1": _Plant(cost=38, least=100, most=300, ramp=100),
    "coal_2": _Plant(cost=44, least=0, most=200, ramp=100),
    "gas_1": _Plant(cost=62, least=0, most=200, ramp=150),
    "gas_2": _Plant(cost=70, least=0, most=200, ramp=150),
    "gas_3": _Plant(cost=95, least=0, most=100),
    "peaker": _Plant(cost=140, least=0, most=150),
    "diesel": _Plant(cost=210, least=0, most=200),
}
# Hourly forecasts, in blocks of 50 MW.
_DEMAND = [19, 18, 17, 17, 18, 20, 24, 28, 31, 32, 32, 31, 30, 30, 30, 31, 33, 36, 37, 35, 31, 28, 24, 21]
_WEATHER = {
    "wind": [4, 4, 5, 5, 4, 4, 4, 3, 3, 2, 2, 2, 2, 1, 1, 2, 2, 2, 2, 3, 3, 4, 4, 4],
    "solar": [0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 5, 6, 6, 6, 5, 3, 1, 0, 0, 0, 0, 0, 0, 0],
}
_BLOCK = 50


def hourly_prices() -> Model:
    """Meet 24 hours of demand from 11 plants at least cost. In many hours, more power and less have different prices.

    The variables are outputs in MW, such as ``gas_1_h07``. The rows are ``demand_h00`` to ``demand_h23``, and limits
    such as ``ramp_gas_1_h07`` on the change in a plant's output from the hour before.
    """
    hours = [f"h{hour:02}" for hour in range(_HOURS)]
    plants = [*_PLANTS, *_WEATHER]
    cost = np.repeat([plant.cost for plant in _PLANTS.values()], _HOURS)
    least = np.repeat([plant.least for plant in _PLANTS.values()], _HOURS)
    most = np.repeat([plant.most for plant in _PLANTS.values()], _HOURS)
    available = _BLOCK * np.concatenate(list(_WEATHER.values()))
    demand = _BLOCK * np.array(_DEMAND)
    ramps = {name: plant.ramp for name, plant in _PLANTS.items() if plant.ramp is not None}
    ramp = np.repeat(list(ramps.values()), _HOURS - 1)

    supply = sparse.kron(np.ones((1, len(plants))), sparse.eye_array(_HOURS))
    slow = np.eye(len(plants))[[plants.index(name) for name in ramps]]
    change = sparse.kron(sparse.csr_array(slow), np.diff(np.eye(_HOURS), axis=0))
    return Model(
        A=sparse.vstack([supply, change], format="csc"),
        cost=np.pad(cost, (0, available.size)),
        lower=np.pad(least, (0, available.size)),
        upper=np.concatenate([most, available]),
        row_lower=np.concatenate([demand, -ramp]),
        row_upper=np.concatenate([demand, ramp]),
        row_names=[f"demand_{hour}" for hour in hours]
        + [f"ramp_{name}_{hour}" for name in ramps for hour in hours[1:]],
        variable_names=[f"{name}_{hour}" for name in plants for hour in hours],
        name="dispatch",
    )
