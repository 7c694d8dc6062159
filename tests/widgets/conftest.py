import pytest

import ipsens_widgets as ips
from ipsens_widgets.widgets import State


@pytest.fixture
def paper():
    """The paper's modified example, under the basis of its Tables 6.3 and 6.4."""
    basis = ips.Basis(variables=["x22", "x23", "x31"], rows=["b1", "b2", "b3"])
    return ips.analyze(ips.examples.transportation_modified(), basis)


@pytest.fixture
def state(paper):
    state = State(paper)
    yield state
    state.close()


@pytest.fixture
def dashboard(paper):
    dashboard = ips.explore(paper)
    yield dashboard
    error = dashboard.state.error
    dashboard.close()
    assert error == ""
