"""The compiled walk, the plain one and HiGHS's programs share no linear algebra, so each checks the others."""

import os
from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, sparse

import ipsens_widgets as ips
from ipsens_widgets.core.partition import true_ranges
from ipsens_widgets.core.pivoting import changes, engine, ratio_tests, walk, workspace
from ipsens_widgets.core.pivoting.dense.walks import DenseWalks
from ipsens_widgets.core.solver import highs
from tests.analysis.random_models import KINDS, random_direction, random_model

pytestmark = pytest.mark.filterwarnings("error::ipsens_widgets.AccuracyWarning")
seeds = pytest.mark.parametrize("seed", range(int(os.environ.get("IPSENS_SEEDS", 8))))

EXACT = ("basis", "partition")
COMPILED = ("LU", "full")


@contextmanager
def running(way):
    """Only in this way: compiled on "LU" or a "full" tableau, "plain", "NumPy" before plain, or by "HiGHS" alone."""
    with pytest.MonkeyPatch.context() as patch:
        for limit in ("TINY", "SMALL"):
            patch.setattr(engine, limit, 0 if way in COMPILED else 10**6)
        patch.setattr(workspace, "DENSE_SHARE", 0 if way == "full" else 1)
        patch.setattr(engine, "_LEAST_FOR_NUMPY", 0 if way == "NumPy" else 10**6)
        patch.setattr(engine, "_PLAIN_PATIENCE", 10**6)
        patch.setattr("ipsens_widgets.core.pivoting.dense.walks._ROUNDS_EACH", 10**6)
        if way == "HiGHS":
            patch.setattr(engine, "_PATIENCE", -(10**6))
        else:
            patch.setattr(true_ranges, "_from_solver", lambda *_: pytest.fail("a walk failed its checks"))
        yield


def all_ranges(model, methods=EXACT):
    analysis = ips.analyze(model)
    frames = [analysis.ranges(kind, methods=methods) for kind in KINDS]
    return np.vstack([frame.drop(columns="verdict", errors="ignore").to_numpy(float) for frame in frames])


def assignment(costs):
    n = len(costs)
    A = sparse.vstack([sparse.kron(sparse.eye(n), np.ones((1, n))), sparse.kron(np.ones((1, n)), sparse.eye(n))])
    return ips.Model.from_linprog(costs.ravel(), A_eq=A, b_eq=np.ones(2 * n))


@seeds
def test_all_ways_give_the_same_ranges(seed):
    model, found = random_model(seed, largest=16), []
    for way in ("HiGHS", "plain", "NumPy", *COMPILED):
        with running(way):
            found.append(all_ranges(model, (*EXACT, "symmetric")))
    for ranges in found[1:]:
        assert ranges == approx(found[0], rel=1e-7)


@seeds
def test_walks_in_numpy_do_not_circle_where_two_bounds_meet(seed, monkeypatch):
    rounds, pivot = [0], DenseWalks._pivot

    def counted(self, *arguments):
        pivot(self, *arguments)
        rounds.append(self.tableaux.rounds)

    monkeypatch.setattr(DenseWalks, "_pivot", counted)
    with running("NumPy"):
        all_ranges(random_model(seed, largest=16))
    assert max(rounds) < 50


@seeds
@pytest.mark.parametrize("kinds", [["cost"], ["rhs", "lower", "upper"]])
def test_all_ways_give_the_same_curves(seed, kinds):
    model, found = random_model(seed, largest=16), []
    for way in ("HiGHS", "plain", *COMPILED):
        with running(way):
            analysis = ips.analyze(model)
            found.append(analysis.curve(**random_direction(analysis, seed, kinds)))
    for curve in found[1:]:
        assert curve.to_numpy() == approx(found[0].to_numpy(), rel=1e-8, abs=1e-9) and curve.attrs == found[0].attrs


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", COMPILED)
def test_long_walks_that_refactorise_agree_with_numpys(seed, way):
    model = random_model(100 + seed, largest=90)
    with running("NumPy"):
        expected = all_ranges(model)
    with running(way):
        assert all_ranges(model) == approx(expected, rel=1e-7)


def test_a_long_walk_in_plain_python_is_left_to_highs(monkeypatch):
    model, tries, solved = random_model(100, largest=90), [], []
    with running("LU"):
        expected = all_ranges(model)
    plain_walk, from_solver = walk._walk, true_ranges._from_solver

    def counted(*arguments):
        tries.append(arguments[-1])
        return plain_walk(*arguments)

    monkeypatch.setattr(engine, "TINY", 10**6)
    monkeypatch.setattr(engine, "_LEAST_FOR_NUMPY", 0)
    monkeypatch.setattr("ipsens_widgets.core.pivoting.dense.walks._ROUNDS_EACH", 1)
    monkeypatch.setattr(walk, "_walk", counted)
    monkeypatch.setattr(true_ranges, "_from_solver", lambda *each: solved.append(each) or from_solver(*each))
    assert all_ranges(model) == approx(expected, rel=1e-7)
    assert solved and max(answer.pivots for answer in tries) <= 2 * engine._PLAIN_PATIENCE


@pytest.mark.parametrize("seed", range(2))
def test_a_full_tableau_walks_both_large_faces_as_highs_does(seed):
    model, found = ips.examples.degenerate(24, 60, 8, 8, seed), []
    for way in ("HiGHS", "full"):
        with running(way):
            found.append(all_ranges(model))
    assert found[1] == approx(found[0], rel=1e-7)


@pytest.mark.parametrize("gap", [3e-8, 1e-9])
def test_numpy_tells_a_tiny_slack_from_a_tie_by_itself(gap, monkeypatch):
    """Each of the equal suppliers can take over from the first, with capacities that differ by the gap."""
    limits = [1, 1 + gap, 1 + 2 * gap, 5]
    model = ips.Model.from_linprog([1, 1, 1, 2], A_eq=[[1] * 4], b_eq=[1], A_ub=np.eye(4), b_ub=limits)
    refined, refine = [], DenseWalks._refine
    monkeypatch.setattr(DenseWalks, "_refine", lambda *given: refined.append(1) or refine(*given))
    monkeypatch.setattr(walk, "_walk", lambda *_: pytest.fail("a walk was left to plain Python"))
    with running("NumPy"):
        ranges = ips.analyze(model).ranges("rhs", methods=EXACT)
    assert ranges.linear_hi["eq0"] == approx(2 + 3 * gap, rel=1e-12) and refined
    assert list(ranges.linear_lo[:3]) == approx([-limit for limit in limits[:3]], rel=1e-12)


def test_an_assignment_costs_range_is_what_forcing_its_pair_costs():
    costs = np.random.default_rng(0).integers(1, 10**6, (40, 40)).astype(float)
    best, chosen = costs[optimize.linear_sum_assignment(costs)].sum(), optimize.linear_sum_assignment(costs)[1]
    with running("LU"):
        lo = ips.analyze(assignment(costs)).ranges("cost", methods=["partition"]).linear_lo.to_numpy().reshape(40, 40)
    for (i, j), cost in np.ndenumerate(costs):
        rest = np.delete(np.delete(costs, i, axis=0), j, axis=1)
        forced = cost + rest[optimize.linear_sum_assignment(rest)].sum()
        assert lo[i, j] == (-np.inf if chosen[i] == j else approx(best - forced, rel=1e-12))


def test_a_curve_has_a_piece_for_each_item_of_a_knapsack():
    worth = np.arange(300.0, 0, -1)
    model = ips.Model.from_linprog(worth, A_ub=[np.full(300, 2)], b_ub=[0], bounds=(0, 1), maximize=True)
    with running("LU"):
        curve = ips.analyze(model).curve(rhs={"ub0": 1})
    assert list(curve.slope) == [*worth / 2, 0] and list(curve.start) == list(range(0, 602, 2))


def spoil_the_tableau(patch):
    def spoiled(work, space, complete=changes.complete):
        complete(work, space)
        space.column.value[space.column.count[0] - 1] *= 1.001

    patch.setattr(changes, "complete", spoiled)


def overstep(patch):
    def spoiled(*arguments):
        blocking, upward, step = ratio_tests.own_ratio_test(*arguments)
        return blocking, upward, 1.5 * step

    patch.setattr(walk, "own_ratio_test", spoiled)


@pytest.mark.parametrize("fault", [spoil_the_tableau, overstep])
def test_the_certificate_catches_a_faulty_walk_and_highs_takes_over(fault, monkeypatch):
    model = ips.examples.transportation_modified()
    expected, taken_over, from_solver = all_ranges(model), [], true_ranges._from_solver
    fault(monkeypatch)
    monkeypatch.setattr(true_ranges, "_from_solver", lambda *given: taken_over.append(1) or from_solver(*given))
    assert all_ranges(model) == approx(expected) and taken_over


def test_an_answer_that_fails_every_check_is_nan_with_one_warning(monkeypatch):
    expected = ips.analyze(ips.examples.transportation()).ranges("rhs", methods=EXACT)
    with running("HiGHS"):
        fresh = ips.analyze(ips.examples.transportation())
        monkeypatch.setattr(highs, "run_warm", lambda *_: highs.Answer("unknown", None))
        monkeypatch.setattr(highs, "run_cold", lambda *_, **__: highs.Answer("unbounded", None))
        monkeypatch.setattr("ipsens_widgets.core.solver.solve._refute_boundedness", lambda *_: None)
        with pytest.warns(ips.AccuracyWarning, match="failed their checks") as caught:
            found = fresh.ranges("rhs", methods=EXACT)
    assert len(caught) == 1 and caught[0].filename == __file__
    doubted = found.verdict == "uncertain"
    assert doubted.any() and found[doubted].partition_hi.isna().all()
    assert found[~doubted].equals(expected[~doubted]) and found.basis_hi.equals(expected.basis_hi)
