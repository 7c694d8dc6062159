"""The tables, the example and the theorems of Yıldırım and Todd (2002)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ipsens_widgets as ips

TABLES = pd.read_csv(Path(__file__).with_name("paper_tables.csv"), comment="#")
BASES = {
    "transportation": ips.Basis(variables=["x11", "x21", "x22", "x23", "x33"], rows=["b3"]),
    "transportation_modified": ips.Basis(variables=["x22", "x23", "x31"], rows=["b1", "b2", "b3"]),
}
MUS = {"transportation": (3.94e-4, 2.62e-5), "transportation_modified": (2.42e-4, 1.58e-5)}


@pytest.mark.parametrize("kind", ["rhs", "cost"])
@pytest.mark.parametrize("name", BASES)
def test_tables(name, kind):
    analysis = ips.analyze(getattr(ips.examples, name)(), basis=BASES[name])
    paper = TABLES[(TABLES.model == name) & (TABLES.kind == kind)].set_index("name")
    first, second = (analysis.ranges(kind, mu=mu) for mu in MUS[name])
    assert list(first.index) == list(paper.index)
    for column in ("basis_lo", "basis_hi", "partition_lo", "partition_hi"):
        assert list(first[column]) == list(paper[column])
    assert list(first.interior) == approx(list(paper.interior_1), rel=0.025)
    assert list(second.interior) == approx(list(paper.interior_2), rel=0.025)
    assert list(second.interior) == approx(list(paper.central_2), rel=0.002)


def test_the_partitions_and_dimensions_of_section_6():
    first, second = ips.analyze(ips.examples.transportation()), ips.analyze(ips.examples.transportation_modified())
    assert first.dimensions == (6, 0)
    assert list(first.partition.query("set == 'N'").index) == [("row", "b4"), ("row", "b5"), ("row", "b6")]
    assert list(second.partition.query("set == 'B'").index.get_level_values("name")) == [
        "x22",
        "x23",
        "x31",
        "b1",
        "b3",
    ]
    assert second.dimensions == (0, 1)


@pytest.mark.parametrize("beta", [0, 0.1, 0.25, 1 / 3, 0.5, 0.9, 1])
def test_the_example_of_section_2_1(beta):
    analysis = ips.analyze(ips.examples.multiple_optima())
    row = analysis.along(rhs={"b1": 2, "b2": 1}, at=[beta, beta, 1 - beta])
    assert (row.partition_lo, row.partition_hi) == (approx(-1 / 3), np.inf)
    assert row.symmetric == approx(min(beta, 1 / 3))


def test_the_symmetrised_bound_is_taken_at_the_centre_by_default():
    # The central path of the example ends at β = 2/3, and along the second direction the bound is β.
    analysis = ips.analyze(ips.examples.multiple_optima())
    assert analysis.along(lower={"x3": 1}).symmetric == approx(1)
    assert analysis.along(rhs={"b1": 2, "b2": -1}).symmetric == approx(2 / 3)


def test_the_symmetrised_bound_of_a_cost_depends_on_the_prices_given():
    # Two rows hold x0 at 1, with prices −p and p − 1 for any p from 0 to 1.
    analysis = ips.analyze(ips.Model.from_linprog([1, 1], A_ub=[[-1, -0.5], [-1, 0]], b_ub=[-1, -1]))
    # x1 has the reduced cost 1 − p/2, and p can move by the smaller of p and 1 − p.
    for p in (0.2, 0.4):
        assert analysis.along(cost={"x1": 1}, at_prices=[-p, p - 1]).symmetric == approx(1)
    assert analysis.along(cost={"x1": 1}, at_prices=[-0.8, -0.2]).symmetric == approx(1 - 0.4 + 0.1)


@pytest.mark.parametrize("dimensions", [(0, 0), (0, 3), (3, 0), (2, 4)])
@pytest.mark.parametrize("seed", range(3))
def test_proposition_2_1(dimensions, seed):
    assert ips.analyze(ips.examples.degenerate(10, 25, *dimensions, seed=seed)).dimensions == dimensions


def directions(analysis, kind, seed):
    """One direction that keeps the partition for a while, and one at random."""
    rng, model = np.random.default_rng(seed), analysis.model
    in_B = (analysis.partition.loc["variable"].set == "B").to_numpy()
    m, n = model.A.shape
    if kind == "rhs":
        vectors = model.A @ (rng.normal(size=n) * in_B), rng.normal(size=m)
    else:
        vectors = model.A.T @ rng.normal(size=m) + rng.normal(size=n) * ~in_B, rng.normal(size=n)
    return [{kind: dict(zip(analysis.names(kind), vector, strict=True))} for vector in vectors]


def assert_shrinks_with_mu(analysis, direction):
    path = analysis.convergence(**direction, tolerances=[1e-6, 1e-8])
    assert (path.symmetric == 0).all()
    assert path.interior[0] / path.interior[1] == approx(path.mu[0] / path.mu[1], rel=0.01)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("kind", "dimensions"), [("rhs", (0, 3)), ("cost", (3, 0))])
def test_theorem_4_3_and_corollary_4_4(kind, dimensions, seed):
    analysis = ips.analyze(ips.examples.degenerate(10, 25, *dimensions, seed=seed))
    keeping, breaking = directions(analysis, kind, seed)
    row = analysis.along(**keeping, tolerance=1e-8)
    assert row.symmetric == approx(min(-row.partition_lo, row.partition_hi), rel=1e-9)  # 2.7
    assert row.interior == approx(row.symmetric, rel=1e-4)
    assert_shrinks_with_mu(analysis, breaking)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["rhs", "cost"])
def test_theorem_5_2_and_corollary_5_3(kind, seed):
    analysis = ips.analyze(ips.examples.degenerate(10, 25, 4, 3, seed=seed))
    keeping, breaking = directions(analysis, kind, seed)
    row, share, gamma = analysis.along(**keeping), analysis.guarantee(kind), analysis.iterate().gamma
    k = 11 if kind == "rhs" else 25 - 11
    assert share == approx(np.sqrt(gamma / ((25 - 24 * gamma) * k)))
    assert 0 < share * row.symmetric <= row.interior <= row.symmetric * (1 + 1e-4)
    assert row.symmetric <= min(-row.partition_lo, row.partition_hi) * (1 + 1e-9)
    assert_shrinks_with_mu(analysis, breaking)


@pytest.mark.parametrize("direction", [{"rhs": {"b4": 1, "b2": -1}}, {"cost": {"x22": 1}}])
def test_the_newton_step_is_feasible_up_to_the_bound(direction):
    analysis = ips.analyze(ips.examples.transportation_modified())
    point, bound = analysis.iterate(mu=1e-3), analysis.along(**direction, mu=1e-3).interior
    assert (point.x * point.s).to_numpy() == approx(1e-3, rel=1e-4)
    for sign in (-1, 1):
        inside, outside = (analysis.newton_step(sign * share * bound, **direction, mu=1e-3) for share in (0.999, 1.001))
        assert inside.feasible and min(inside.x.min(), inside.s.min()) > 0 and inside.gap <= point.gap * (1 + 1e-12)
        assert not outside.feasible and min(outside.x.min(), outside.s.min()) < 0
        assert inside.change.to_numpy() == approx((inside.variables - point.variables).to_numpy(), abs=1e-12)
