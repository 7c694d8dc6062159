"""The small models of the tutorials. Their data are made up."""

from ipsens_widgets.model import Model
from ipsens_widgets.readers import load

_BAKERY = r"""\Problem name: bakery
Maximize
  profit: 20 bread + 32 croissants + 80 cakes
Subject To
  oven:        bread + croissants + 2 cakes <= 100
  flour:       3 bread + 2 croissants + cakes <= 300
  butter:      croissants + 2 cakes <= 50
  eggs:        2 cakes <= 20
  cake_orders: cakes <= 10
End"""

_JOINERY = r"""\Problem name: joinery
Maximize
  profit: 90 tables + 40 chairs
Subject To
  timber:       4 tables + chairs <= 200
  labour:       3 tables + 2 chairs <= 250
  table_orders: tables <= 30
End"""

_FEED = r"""\Problem name: feed
Minimize
  cost: 220 maize + 180 barley + 460 soy + 150 bran
Subject To
  batch:        maize + barley + soy + bran = 100
  protein:      0.10 maize + 0.10 barley + 0.50 soy + 0.15 bran >= 19
  fibre:        0.02 maize + 0.04 barley + 0.06 soy + 0.12 bran <= 5.4
  barley_stock: barley <= 30
End"""


def two_prices() -> Model:
    """A bakery whose eggs and orders both stop it at ten trays of cakes: losing either costs, and more is no use."""
    return load(_BAKERY)


def two_reports() -> Model:
    """A joinery with one optimal plan and two optimal bases, whose reports advise opposite purchases."""
    return load(_JOINERY)


def exact_report() -> Model:
    """A feed mill's cheapest blend. It is not degenerate, so the solver's report is right on every line."""
    return load(_FEED)
