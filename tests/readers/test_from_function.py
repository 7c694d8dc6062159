"""The containers in which a function's inputs may come."""

from collections import deque, namedtuple

import pytest

from ipsens_widgets import Model, ModelError, load

Prices = namedtuple("Prices", "coal gas")


def test_a_named_tuple_keeps_its_fields():
    model = load(lambda price: Model.from_linprog([price.gas, price.coal]), inputs={"price": Prices(1, 2)})
    assert model.input_source.rebuild({"price[0]": 5}).cost.tolist() == [2, 5]


def test_a_range_moves_as_a_list():
    model = load(lambda price: Model.from_linprog(list(price)), inputs={"price": range(1, 3)})
    assert model.input_source.rebuild({"price[0]": 5}).cost.tolist() == [5, 2]


def test_a_container_that_cannot_be_made_again_is_told_what_works():
    model = load(lambda price: Model.from_linprog(list(price)), inputs={"price": deque([1, 2])})
    with pytest.raises(ModelError, match=r"'price' is a deque.*Give it as a list"):
        model.input_source.rebuild({"price[0]": 5})
