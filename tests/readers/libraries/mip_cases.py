"""The tests of python-mip, which test_mip.py runs in a process of their own."""

import pytest

from ipsens_widgets import ModelWarning, load
from tests.readers import builders
from tests.readers.checks import BASE, quietly, refusal
from tests.readers.libraries import test_every_library as every_library
from tests.readers.libraries.checks import relaxed
from tests.resolving import optimum


@pytest.mark.parametrize("seed", [0, 1])
def test_names_sense_constant_and_rows_survive(seed):
    every_library.test_names_sense_constant_and_rows_survive("mip", seed)


@pytest.mark.parametrize(
    "test",
    [
        every_library.test_a_model_with_no_rows,
        every_library.test_its_own_objects_select,
        every_library.test_a_repeated_row_name_gets_a_suffix,
        every_library.test_integers_can_be_held_or_relaxed,
    ],
)
def test_what_holds_for_every_library(test):
    test("mip")


def test_mip_keeps_its_solution_and_its_sets_are_found():
    m = builders.in_mip(BASE)
    x, y = m.vars
    m += x - x <= 1, "empty"
    m.optimize()
    assert optimum(quietly(m)) == m.objective_value == 3 * x.x + 2 * y.x
    m.add_sos([(x, 1), (y, 2)], 1)
    assert "special ordered sets" in refusal(m)
    assert optimum(relaxed(m)) == 11
    m.lazy_constrs_generator = pytest.importorskip("mip").ConstrsGenerator()
    assert "lazy" in refusal(m, relax=True)


def test_lazy_rows_count_only_with_integers_and_then_get_a_warning():
    m = builders.in_mip(BASE)
    x, _ = m.vars
    m.add_lazy_constr(x <= 1)
    m.optimize()
    assert optimum(quietly(m)) == m.objective_value
    x.var_type = "I"
    with pytest.warns(ModelWarning) as caught:
        load(m, fix_integers=True)
    assert any("add_lazy_constr" in str(warning.message) for warning in caught)
