"""A quick part of `benchmarks.interior`."""

import numpy as np
import pytest

from benchmarks import interior
from tests.shared import needs_shared

pytestmark = needs_shared


@pytest.mark.parametrize("name", ["gfrd-pnc", "capri", "brandy", "seba", "fit1p", "shell", "pilot4", "modszk1", "bnl1"])
def test_tolerance_is_reached(name):
    assert interior.reaches(name)


@pytest.mark.parametrize("name", ["fba_salmonella", "glpk_dea", "meszaros_delfland", "pypsa_storage_hvdc"])
def test_tolerance_is_reached_on_real_models(name):
    assert interior.reaches(name)


@pytest.mark.parametrize("name", ["afiro", "adlittle", "boeing2", "degen2", "recipe", "scorpion", "tuff", "vtpbase"])
def test_bounds_obey_the_theorems(name):
    assert interior.obeys_theorems(name).all()


def test_a_dependent_row_that_rounding_hides_from_highs():
    """240 of wood1p's equality rows add up to 0, with weights that span six orders of magnitude."""
    form, path = interior.case_of("wood1p").path()
    bounds = path.newton(path.point()).bounds("rhs", form.n + np.arange(form.m))
    assert np.count_nonzero(bounds == 0) == 240
    assert bounds[0] == pytest.approx(0.0519, rel=1e-3)  # as in 110 digits
    assert not np.isnan(bounds).any()


@pytest.mark.parametrize("name", ["afiro", "kb2", "adlittle"])
def test_bounds_agree_with_high_precision(name):
    assert interior.precision_errors(name).max() < 1e-3
