"""linopy's models, and PyPSA's networks through them."""

import pandas as pd
import pytest

from ipsens_widgets import ModelWarning, analyze
from ipsens_widgets.readers import load
from tests.readers import builders
from tests.readers.checks import BASE, assert_same, bounds_of, ignoring_warnings, inf, quietly, refusal, row_of
from tests.readers.libraries.checks import coordinates, relaxed, selected
from tests.resolving import optimum


@pytest.mark.filterwarnings("ignore:Variable .* has absent slots")
def test_linopy():
    m = pytest.importorskip("linopy").Model()
    sites, days = pd.Index(["Oslo", "Rome"], name="site"), pd.Index([1, 2], name="day")
    is_open = pd.DataFrame([[True, False], [True, True]], sites, days)
    x = m.add_variables(0, pd.DataFrame([[1, 2], [3, 4]], sites, days), coords=[sites, days], name="x", mask=is_open)
    m.add_constraints(x.sum("site") <= pd.Series([5, 6], days), name="cap")
    m.add_constraints(x.sum("day") >= 1, name="least", mask=pd.Series([False, True], sites))
    m.add_objective((2 * x).sum(), sense="max")
    model = quietly(m)
    assert (model.variable_names, model.upper.tolist()) == (["x[Oslo,1]", "x[Rome,1]", "x[Rome,2]"], [1, 3, 4])
    assert model.row_names == ["cap[1]", "cap[2]", "least[Rome]"]
    assert row_of(model, "cap[2]") == (-inf, {"x[Rome,2]": 1}, 6)
    assert optimum(model) == 16
    members = {"x[Oslo,1]": ("Oslo", 1), "x[Rome,1]": ("Rome", 1), "x[Rome,2]": ("Rome", 2)}
    assert coordinates(model.variable_families) == {"x": (("site", "day"), members)}
    assert selected(model, "variable", [x.sel(day=2), x.at["Oslo", 1]]) == ["x[Rome,2]", "x[Oslo,1]"]
    assert selected(model, "row", m.constraints["cap"].sel(day=[2])) == ["cap[2]"]
    m.add_variables(binary=True, name="b")
    assert bounds_of(relaxed(m), "b") == (0, 1)
    m.add_objective((x * x).sum(), overwrite=True)
    assert "quadratic" in refusal(m, relax=True)


@pytest.mark.filterwarnings("ignore:Variable .* has absent slots")
@pytest.mark.parametrize("zero", [0, 1e-11])
def test_rows_with_no_terms_are_left_out_as_linopy_leaves_them(zero):
    m, days = pytest.importorskip("linopy").Model(), pd.Index([1, 2, 3], name="day")
    x = m.add_variables(0, 9, coords=[days], name="x", mask=pd.Series([True, True, False], days))
    m.add_constraints(x * pd.Series([1, zero, 1], days) >= 2, name="need")
    m.add_objective(x.sum())
    with pytest.warns(ModelWarning, match=r"'need\[2\]'.* is masked or zero"):
        model = load(m)
    m.solve("highs", io_api="direct", output_flag=False)
    assert (model.row_names, optimum(model)) == (["need[1]"], m.objective.value)
    assert_same(ignoring_warnings(m), model)


@pytest.mark.filterwarnings("error")
def test_a_frozen_constraint():
    m = builders.in_linopy(BASE)
    if not hasattr(m.constraints["c1"], "freeze"):
        pytest.skip("this release of linopy freezes no constraints")
    row = m.add_constraints(2 * m.variables["y"] >= 1, name="least", freeze=True)
    model = quietly(m)
    assert row_of(model, *selected(model, "row", row)) == (1, {"y": 2}, inf)


def network():
    n = pytest.importorskip("pypsa").Network()
    n.set_snapshots(range(2))
    n.add("Bus", "town")
    n.add("Generator", ["coal", "gas"], bus="town", p_nom=[60, 100], marginal_cost=[10, 30])
    n.add("Load", "homes", bus="town", p_set=pd.Series([50, 80], n.snapshots))
    return n


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_network_before_and_after_a_solve_and_a_change():
    n = network()
    analysis = analyze(n)
    assert n._model is None
    n.optimize(solver_name="highs", output_flag=False)
    assert analysis.objective == pytest.approx(n.objective)
    prices = analyze(n).ranges("rhs", n.model.constraints["Bus-nodal_balance"])["basis_slope"]
    assert prices.tolist() == pytest.approx(n.buses_t.marginal_price["town"].tolist())
    n.model.add_constraints(n.model.variables["Generator-p"].loc[:, "coal"].sum() <= 100, name="quota")
    assert optimum(quietly(n)) == 100 * 10 + 30 * 30
    n.generators.loc["gas", "marginal_cost"] = 40
    with pytest.warns(ModelWarning, match="Pass network.model"):
        assert optimum(load(n)) == 110 * 10 + 20 * 40


def test_a_network_that_cannot_be_built():
    assert "PyPSA cannot build" in refusal(pytest.importorskip("pypsa").Network())
