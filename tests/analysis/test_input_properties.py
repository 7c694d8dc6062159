"""Inputs, matrix entries and sides of rows on small degenerate models, against rebuilding and re-solving with SciPy."""

import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import ipsens_widgets as ips
from ipsens_widgets.core.solver.highs import UPPER
from tests.analysis.random_models import random_model, transformed
from tests.resolving import resolved

SEEDS = range(int(os.environ.get("IPSENS_SEEDS", "8")))
EXACT = ("basis", "partition")
SIDES = (("left", -1, "lo"), ("right", 1, "hi"))
START = 2.0

pytestmark = pytest.mark.filterwarnings("error::ipsens_widgets.AccuracyWarning")


def moved(model, rates, t):
    changes = {name: getattr(model, name) + t * rate for name, rate in rates.items()}
    return replace(model, **changes)


def random_rates(model, seed, parts):
    """Equal bounds mostly stay equal, as they do in users' models."""
    rng = np.random.default_rng(seed)
    (m, n), rates = model.A.shape, {}

    def few(*shape):
        return rng.choice([-2.0, -1.0, 1.0, 3.0], shape) * (rng.random(shape) < 2 / max(np.prod(shape), 2))

    if "cost" in parts:
        rates["cost"], rates["constant"] = few(n), float(rng.integers(-2, 3))
    if "bounds" in parts:
        for lower, upper, size in (("lower", "upper", n), ("row_lower", "row_upper", m)):
            rates[lower] = few(size)
            together = rng.random(size) < np.where(getattr(model, lower) == getattr(model, upper), 0.9, 0.5)
            rates[upper] = np.where(together, rates[lower], few(size))
    if "matrix" in parts:
        rates["A"] = sparse.csc_array(few(m, n))
    return rates


def with_input(seed, parts, shape=lambda change: change):
    """An analysis whose data move by shape(t) times random rates, and the model at each t."""
    model = random_model(seed)
    rates = random_rates(model, seed, parts)

    def build(p):
        return moved(model, rates, shape(p - START))

    return ips.analyze(build, inputs={"p": START}), lambda t: build(START + t)


def value(model_at, t):
    """v(t), with the infinities that stand for no optimum."""
    worst = -np.inf if model_at(0).maximize else np.inf
    try:
        outcome = resolved(model_at(t), 0, {})
    except ips.InfeasibleError:
        return worst
    return {"infeasible": worst, "unbounded": -worst}.get(outcome, outcome)


def slope_by_resolving(model_at, sign):
    steps = sign * np.array([4e-3, 2e-3, 1e-3])
    quotients = (np.array([value(model_at, t) for t in steps]) - value(model_at, 0)) / steps
    if abs(quotients[2]) > max(1.8 * abs(quotients[1]), 10) or np.isinf(quotients[2]):
        return np.sign(quotients[2]) * np.inf
    return (quotients[0] - 6 * quotients[1] + 8 * quotients[2]) / 3


def assert_slopes(row, model_at):
    for side, sign, _ in SIDES:
        assert row[f"slope_{side}"] == approx(slope_by_resolving(model_at, sign), rel=2e-3, abs=2e-3), side


def assert_linear_ends(row, model_at):
    now = value(model_at, 0)
    for side, sign, end in SIDES:
        slope, t = row[f"slope_{side}"], row[f"linear_{end}"]
        if t != 0:
            inside = sign * min(abs(t) * (1 - 1e-6), 50)
            assert value(model_at, inside) == approx(now + slope * inside, abs=1e-7)
        if np.isfinite(t):
            beyond = t + sign * 0.01
            assert np.isinf(slope) or value(model_at, beyond) != approx(now + slope * beyond, abs=1e-7)


def jumps(analysis, model_at, sign):
    """Whether no plan near the reported one is optimal a little to one side."""
    model, x = model_at(sign * 2e-3), analysis.variables["value"].to_numpy()
    near = replace(model, lower=np.maximum(model.lower, x - 0.2), upper=np.minimum(model.upper, x + 0.2))
    return value(lambda _: near, 0) != approx(value(lambda _: model, 0), abs=1e-9)


def assert_response(analysis, response, model_at, slopes, may_jump):
    """The plan that the rates predict is feasible, to first order, and its objective moves at the true slope."""
    for side, sign, _ in SIDES:
        slope, rates = slopes[f"slope_{side}"], response[side].to_numpy()
        if np.isinf(slope) or np.isnan(rates).any():
            assert np.isnan(rates).all() and (np.isinf(slope) or (may_jump and jumps(analysis, model_at, sign)))
            continue
        t = sign * 1e-6
        model, x = model_at(t), analysis.variables["value"].to_numpy() + t * rates
        assert (model.lower - 1e-8 <= x).all() and (x <= model.upper + 1e-8).all()
        assert (model.row_lower - 1e-8 <= model.A @ x).all() and (model.A @ x <= model.row_upper + 1e-8).all()
        costs_jump = not analysis.unique.solution and not np.array_equal(model.cost, analysis.model.cost)
        if not costs_jump:
            assert (model.cost @ x + model.constant - analysis.objective) / t == approx(slope, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("parts", [["cost"], ["bounds"]], ids="+".join)
def test_a_straight_input_has_exact_slopes_and_ranges(seed, parts):
    analysis, model_at = with_input(seed, parts)
    row = analysis.ranges("input", methods=EXACT).loc["p"]
    assert_slopes(row, model_at)
    if row.verdict == "curved":  # two pairs of bounds cross, one on each side, so the rates cannot be seen
        assert np.isinf([row.slope_left, row.slope_right]).all()
    assert_linear_ends(row, model_at)
    assert_response(analysis, analysis.response(input={"p": 1}), model_at, row, may_jump=False)
    assert analysis.verify("input").confirmed.all()


@pytest.mark.parametrize("seed", SEEDS)
def test_an_input_that_moves_costs_and_bounds_follows_its_curve(seed):
    analysis, model_at = with_input(seed, ["cost", "bounds"])
    row = analysis.along(input={"p": 1})
    assert_slopes(row, model_at)
    assert_response(analysis, analysis.response(input={"p": 1}), model_at, row, may_jump=False)
    assert analysis.verify(input={"p": 1}).confirmed.all()
    if row.verdict != "curved":
        for piece in analysis.curve(input={"p": 1}, window=(-5, 5)).to_dict("records"):
            t = (piece["start"] + piece["end"]) / 2
            formula = piece["intercept"] + piece["slope"] * t + piece.get("curvature", 0) * t**2
            assert formula == approx(value(model_at, t), abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("parts", "shape"),
    [(["matrix"], float), (["cost", "bounds", "matrix"], float), (["cost", "bounds"], np.expm1)],
    ids=["matrix", "everything", "exponential"],
)
def test_a_curved_input_has_true_slopes_and_an_exact_sweep(seed, parts, shape):
    analysis, model_at = with_input(seed, parts, shape)
    row = analysis.ranges("input").loc["p"]
    assert_slopes(row, model_at)
    assert_response(analysis, analysis.response(input={"p": 1}), model_at, row, may_jump="matrix" in parts)
    assert analysis.verify("input").confirmed.all()
    if analysis.is_curved(input={"p": 1}):
        assert row.verdict == "curved" and not (abs(row[["linear_lo", "linear_hi"]]) > 0).any()

    sweep = analysis.sweep([0.7, -1.3, 0, -0.1, 2.1], input={"p": 1})
    for t, objective in sweep.objective.items():
        expected = value(model_at, t)
        assert (sweep.status[t] == "optimal") == np.isfinite(expected)
        if np.isfinite(expected):
            model = model_at(t)
            assert objective == approx(expected, abs=1e-7)
            assert model.cost @ sweep.variables.loc[t] + model.constant == approx(expected, abs=1e-7)
    impact = analysis.impact(15).loc["input", "p"]
    assert list(impact) == approx([value(model_at, t) - analysis.objective for t in (-0.3, 0.3)], abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("parts", [["cost"], ["bounds"]], ids="+".join)
def test_no_range_passes_a_bend(seed, parts):
    analysis, model_at = with_input(seed, parts, lambda t: max(t, -0.25) if t < 0.4 else t + 0.3)
    row = analysis.along(input={"p": 1})
    assert_slopes(row, model_at)
    if analysis.sweep([-9, 9], input={"p": 1}).objective.ne(analysis.objective).any():
        assert not (row[["basis_lo", "partition_lo", "linear_lo"]] < -0.25).any()
        assert not (row[["basis_hi", "partition_hi", "linear_hi"]] > 0.4).any()
        assert not (row[["symmetric", "interior"]] > 0.25).any()
    if not row[["linear_lo", "linear_hi"]].isna().any():
        assert_linear_ends(row, model_at)
    assert analysis.verify("input").confirmed.all()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_slopes_of_an_input_do_not_depend_on_units_order_or_sense(seed):
    analysis, model_at = with_input(seed, ["cost", "bounds", "matrix"] if seed % 2 else ["cost", "bounds"])
    worth = transformed(analysis.model, seed, 3)[2]
    other = ips.analyze(lambda q: transformed(model_at(q / 700 - 3), seed, 3)[0], inputs={"q": 2100.0})
    slopes = [each.ranges("input", methods=EXACT).iloc[0][["slope_left", "slope_right"]] for each in (analysis, other)]
    assert list(slopes[1] * 700 / worth) == approx(list(slopes[0]), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_many_inputs_at_once_are_ranged_as_each_is_alone(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    each = [random_rates(model, seed + k, [part]) for k, part in enumerate(["cost", "bounds", "bounds", "matrix"])]
    for names in (["cost"], ["lower"], ["upper"], ["row_lower"], ["row_lower", "row_upper"]):
        size = getattr(model, names[0]).size
        each.append(dict.fromkeys(names, rng.choice([-2.0, 3.0]) * (np.arange(size) == rng.integers(size or 1))))

    def build(p):
        return moved(model, each[np.abs(p).argmax()], p.sum())

    analysis = ips.analyze(build, inputs={"p": np.zeros(len(each))})
    for name, row in analysis.ranges("input", tolerance=1e-3).iterrows():
        alone = ips.analyze(analysis.model).ranges("input", name, tolerance=1e-3).iloc[0]
        assert list(row[:"interior"]) == approx(list(alone[:"interior"]), rel=1e-6, nan_ok=True)
        assert row.verdict == alone.verdict


@pytest.mark.parametrize("seed", SEEDS)
def test_the_impact_of_every_parameter_is_that_of_resolving(seed):
    analysis = ips.analyze(model := random_model(seed))
    for (kind, name), row in analysis.impact(30, singles=6).iterrows():
        names = model.row_names if kind.startswith("r") else model.variable_names
        weights = np.array([analysis.percent(**{kind: name})[kind].get(each, 0.0) for each in names])
        model_at = partial(
            moved, model, dict.fromkeys(["row_lower", "row_upper"] if kind == "rhs" else [kind], weights)
        )
        assert list(row) == approx([value(model_at, t) - analysis.objective for t in (-30, 30)], abs=1e-7)


def entry_moved(model, row, variable, t):
    A = model.A.toarray()
    A[model.row_names.index(row), model.variable_names.index(variable)] += t
    return replace(model, A=A)


@pytest.mark.parametrize("seed", SEEDS)
def test_entries_of_the_matrix(seed):
    analysis = ips.analyze(model := random_model(seed))
    table = analysis.ranges("matrix")
    assert len(table) == model.A.nnz and (table.verdict == "curved").all()
    for entry, row in table.sample(min(len(table), 3), random_state=seed).iterrows():
        model_at = partial(entry_moved, model, *entry)
        assert_slopes(row, model_at)
        assert_response(analysis, analysis.response(matrix={entry: 1}), model_at, row, may_jump=True)
        assert analysis.verify("matrix", [entry]).confirmed.all()
        turned = analysis.along(matrix={entry: -2})
        assert (turned.slope_left, turned.basis_lo) == approx((-2 * row.slope_right, -row.basis_hi / 2))


@pytest.mark.parametrize("seed", SEEDS)
def test_an_entrys_basis_range_is_where_the_basis_stays_optimal(seed):
    analysis = ips.analyze(model := random_model(seed))
    vertex = analysis._vertex
    basic, on_upper = vertex.is_basic, vertex.status == UPPER
    lo, up = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    cost = np.append(model.cost, np.zeros(len(model.row_names))) * (-1 if model.maximize else 1)
    resting = np.where(basic, 0, np.where(on_upper, up, np.where(np.isfinite(lo), lo, 0)))

    def is_optimal_at(entry, t):
        M = np.hstack([entry_moved(model, *entry, t).A.toarray(), -np.eye(len(model.row_names))])
        if np.linalg.det(M[:, basic]) * np.linalg.det(vertex.form.M.toarray()[:, basic]) < 1e-12:
            return False
        z = resting.copy()
        z[basic] = np.linalg.solve(M[:, basic], -M @ resting)
        d = cost - M.T @ np.linalg.solve(M[:, basic].T, cost[basic])
        gains = ((d < -1e-9) & (z < up - 1e-9)) | ((d > 1e-9) & (z > lo + 1e-9))
        return (lo - 1e-9 <= z).all() and (z <= up + 1e-9).all() and not gains.any()

    for entry, row in analysis.ranges("matrix", methods=["basis"]).iterrows():
        for _, sign, end in SIDES:
            t = row[f"basis_{end}"]
            assert is_optimal_at(entry, sign * min(abs(t) * (1 - 1e-4), 1e3))
            assert np.isinf(t) or not is_optimal_at(entry, t + sign * 1e-3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["row_lower", "row_upper"])
def test_one_side_of_a_row(seed, kind):
    analysis = ips.analyze(model := random_model(seed))
    table = analysis.ranges(kind)
    assert list(table.value) == [side for side in getattr(model, kind) if np.isfinite(side)]
    for name, row in table.iterrows():
        model_at = partial(moved, model, {kind: np.array(model.row_names) == name})
        assert_linear_ends(row, model_at)
        assert_response(analysis, analysis.response(**{kind: {name: 1}}), model_at, row, may_jump=False)
        along = analysis.along(**{kind: {name: 1}}, methods=EXACT)
        assert list(along[:"linear_hi"]) == approx(list(row[:"linear_hi"]))
    assert analysis.verify(kind).confirmed.all()
