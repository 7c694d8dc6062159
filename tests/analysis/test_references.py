"""Reference tables that were made with other solvers, and CPLEX itself where it is installed."""

from pathlib import Path

import pytest
from pytest import approx

import ipsens_widgets as ips
from benchmarks.cplex_ranges import compared_with_cplex
from benchmarks.data import compared, netlib, objectives, reference_tables
from tests.analysis.random_models import TRUE_COLUMNS, transformed
from tests.shared import needs_shared

CASES = sorted(Path(__file__).with_name("cases").glob("*.lp"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_models_on_which_people_reported_confusing_prices(path):
    result = compared(ips.analyze(path), path.with_suffix(".csv"))
    assert len(result) and not result.any(axis=None)


@needs_shared
@pytest.mark.parametrize("name", ["afiro", "adlittle", "boeing2", "degen2", "bore3d", "etamacro", "forplan", "recipe"])
def test_netlib(name):
    analysis = ips.analyze(netlib(name))
    assert analysis.objective == approx(objectives()[name], rel=1e-8)
    result = compared(analysis, reference_tables()[name])
    assert len(result) and list(result.index[result.any(axis=1)]) == []


@needs_shared
@pytest.mark.parametrize("name", ["pilot4", "perold", "brandy"])
def test_ill_conditioned_models_are_confirmed_by_resolving(name):
    analysis = ips.analyze(netlib(name))
    for kind in ("rhs", "cost"):
        assert analysis.verify(kind, analysis.names(kind)[5::120]).confirmed.all()


@needs_shared
def test_a_badly_scaled_copy_of_a_real_model_has_the_same_answers():
    model = netlib("boeing2")
    other, units, worth = transformed(model, seed=0, decades=5)
    expected = ips.analyze(model).ranges("rhs", methods=["partition"])[TRUE_COLUMNS]
    found = ips.analyze(other).ranges("rhs", methods=["partition"]).loc[expected.index]
    unit = expected.index.map(units["rhs"]).to_numpy()
    for column in TRUE_COLUMNS:
        factor = worth / unit if column.startswith("slope") else unit
        assert list(found[column] / factor) == approx(list(expected[column]), rel=1e-6)


@needs_shared
@pytest.mark.parametrize("name", ["afiro", "boeing1"])
def test_basis_ranges_are_cplexs(name):
    pytest.importorskip("cplex", reason="CPLEX is installed for the benchmarks only")
    assert compared_with_cplex(netlib(name)).same.all()
