"""Telling a tiny number from a tie, against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import ipsens_widgets as ips
from benchmarks.data import path_of
from benchmarks.rational import Rational
from ipsens_widgets.core.pivoting import engine
from ipsens_widgets.core.solver.factor import precise_product
from tests.shared import needs_shared


@pytest.mark.parametrize("layout", [sparse.csc_array, sparse.csr_array])
def test_a_product_that_cancels_keeps_its_digits(layout):
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(6, 30)) * 10.0 ** rng.integers(-4, 4, (6, 30)), rng.normal(size=30)
    start = -(A @ x)
    exact = [sum(Fraction(a) * Fraction(b) for a, b in zip(row, x, strict=True)) for row in A]
    expected = [float(total + Fraction(first)) for total, first in zip(exact, start, strict=True)]
    assert any(expected) and list(precise_product(layout(A), x, start)) == approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("limit", "verdict"), [(0.333333333333, "breakpoint"), (0.33333333333, "exact")])
def test_twelve_digits_are_taken_as_rounded_and_eleven_as_exact(limit, verdict):
    model = ips.Model.from_linprog([1], A_ub=[[3], [1]], b_ub=[1, limit], maximize=True)
    assert ips.analyze(model).ranges("rhs", methods=("basis", "partition")).verdict["ub1"] == verdict


def test_a_tie_in_decimal_data_survives_binary_rounding():
    model = ips.Model.from_linprog([1, 1], A_ub=[[1, 0], [0, 1], [1, 1]], b_ub=[0.1, 0.2, 0.3], maximize=True)
    assert set(ips.analyze(model).ranges("rhs", methods=("basis", "partition")).verdict) == {"breakpoint"}


def test_a_tiny_saving_between_short_numbers_is_no_tie():
    """Per unit, the second costs 1.000002 / 1.000001, which is 1e-12 less than the first's 1.000001."""
    model = ips.Model.from_linprog([1.000001, 1.000002], A_eq=[[1, 1.000001]], b_eq=[1])
    analysis = ips.analyze(model)
    assert analysis.optimal_ranges()[["min", "max"]].to_numpy() == approx(np.array([[0, 0], [1, 1]]) / 1.000001)
    assert analysis.ranges("cost", methods=["partition"]).linear_lo.iloc[0] == approx(-1e-12, rel=1e-3, abs=0)


@needs_shared
def test_the_tiny_reduced_costs_of_arki001_are_real():
    analysis = ips.analyze(path_of("miplib_arki001"), relax=True)
    assert list(analysis.optimal_ranges(["C0000268"])[["min", "max"]].iloc[0]) == approx([1.5313, 1.5313], abs=1e-4)
    row = analysis.ranges("rhs", ["R0000573"], methods=["partition"]).iloc[0]
    exact = -2150.1518215208976  # in rational arithmetic; the walk to it ends on a nearly singular basis
    assert analysis.ranges("rhs", methods=["partition"]).slope_left.iloc[57] == approx(exact, rel=1e-9)
    assert min(abs(abs(end) - 2.58) for end in (row.linear_lo, row.linear_hi)) < 0.01
    assert (
        analysis.verify("rhs", ["R0000573"]).confirmed.all() and analysis.verify("cost", ["C0000268"]).confirmed.all()
    )


@needs_shared
@pytest.mark.parametrize("method", ["basis", "partition"])
def test_a_rate_with_few_digits_left_ends_no_range(method):
    """This is the only cost, so every reduced cost vanishes with it. One of them falls at 1e-14 of its terms."""
    analysis = ips.analyze(path_of("miplib_arki001"), relax=True)
    row = analysis.ranges("cost", ["C0001388"], methods=[method]).iloc[0]
    assert np.count_nonzero(analysis.model.cost) == 1
    assert row["basis_lo" if method == "basis" else "linear_lo"] == approx(-1, rel=1e-9)


@needs_shared
def test_the_solver_takes_no_later_piece_for_the_first(monkeypatch):
    """In this order of rows and columns, HiGHS stops at the second piece, whose price differs by 1.5e-9."""
    monkeypatch.setattr(engine, "SMALL", 0)
    monkeypatch.setattr("benchmarks.rational._MOST_PIVOTS", 100)
    model, rng = ips.load(path_of("scsd1")), np.random.default_rng(0)
    rows, columns = (rng.permutation(size) for size in model.A.shape)
    shuffled = ips.Model.from_linprog(model.cost[columns], A_eq=model.A[rows][:, columns], b_eq=model.row_lower[rows])
    row = ips.analyze(shuffled).ranges("rhs", methods=["partition"]).iloc[list(rows).index(14)]
    assert Rational(model).confirms("rhs", 14, -1, row.slope_left, -row.linear_lo)


@needs_shared
@pytest.mark.filterwarnings("ignore::ipsens_widgets.ModelWarning")
@pytest.mark.parametrize(
    ("name", "kind", "places"),
    [("miplib_dsbmip", "cost", [593]), ("scsd6", "rhs", [22, 40]), ("scsd1", "rhs", [31, 52])],
)
def test_rounding_errors_left_by_earlier_walks_decide_nothing(name, kind, places, monkeypatch):
    """They take tiny steps or pivots. All the ranges are asked for, so that each walk starts from the last."""
    monkeypatch.setattr(engine, "SMALL", 0)
    monkeypatch.setattr("benchmarks.rational._MOST_PIVOTS", 100)
    analysis = ips.analyze(path_of(name), relax=True)
    ranges, judge = analysis.ranges(kind, methods=["partition"]), Rational(analysis.model)
    for k, row in zip(places, ranges.iloc[places].itertuples(), strict=True):
        assert judge.confirms(kind, k, -1, row.slope_left, -row.linear_lo)
        assert judge.confirms(kind, k, 1, row.slope_right, row.linear_hi)
        assert row.slope_left != row.slope_right


def test_the_exact_judge_accepts_the_papers_range_and_no_other():
    model = ips.examples.transportation_modified()
    judge, b5 = Rational(model), model.row_names.index("b5")
    claims = [(2, 4), (2, 3.9), (2, 4.1), (1, 4), (np.inf, 0)]
    assert [judge.confirms("rhs", b5, 1, *claim) for claim in claims] == [True, False, False, False, False]
