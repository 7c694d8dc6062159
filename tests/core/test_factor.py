import numpy as np
import pytest
from scipy import sparse

from ipsens_widgets.core.solver.factor import Factor, Unsettled, structural_rank


@pytest.mark.parametrize("seed", range(40))
def test_the_structural_rank_is_the_rank_with_random_entries(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 14, 2)
    matrix = rng.uniform(1, 2, shape) * (rng.random(shape) < 0.2)
    for stored in (sparse.csc_array, sparse.csr_array):
        assert structural_rank(stored(matrix)) == np.linalg.matrix_rank(matrix)


def test_a_basis_that_no_entries_could_make_regular_is_refused():
    with pytest.raises(Unsettled, match="singular"):
        Factor(sparse.csc_array([[1.0, 2, 3], [4, 0, 0], [5, 0, 0]]))
