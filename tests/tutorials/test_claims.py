"""What each tutorial's prose says is true of the numbers that its code computes."""

import contextlib
import dataclasses

import nbformat
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ipsens_widgets as ips
from tests.resolving import optimum
from tests.shared import SHARED, needs_shared
from tests.tutorials.notebooks import NOTEBOOKS, ROOT, copy_tutorials

SLOPES = ["slope_left", "slope_right"]


class Tutorial:
    """A notebook's variables once it has run. `says` ties the checks that follow it to the prose."""

    def __init__(self, number, folder):
        cells = nbformat.read(NOTEBOOKS[number - 1], as_version=4).cells
        self.prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
        with contextlib.chdir(copy_tutorials(folder)):
            for cell in cells:
                if cell.cell_type == "code":
                    exec(cell.source, vars(self))

    def says(self, *phrases):
        assert [phrase for phrase in phrases if phrase not in self.prose] == []


def test_the_start(tmp_path):
    run = Tutorial(1, tmp_path)
    run.says("50 trays of bread, 30 of croissants and 10 of cakes", "€2,760")
    assert run.analysis.variables["value"].tolist() == approx([50, 30, 10])
    assert optimum(run.bakery) == approx(2760)

    run.says("earns €20, up to 26.7 more slots. After that the flour runs out", "Each egg less costs €8")
    assert run.prices.loc["oven", ["slope_right", "linear_hi", "verdict"]].tolist() == approx([20, 80 / 3, "exact"])
    assert run.analysis.range_ends(rhs={"oven": 1}).loc["right", "start_binding"] == ["row flour"]
    assert run.prices.loc["eggs", [*SLOPES, "verdict"]].tolist() == approx([8, 0, "breakpoint"])

    run.says("a positive price on either `eggs` or `cake_orders`")
    duals = [run.analysis.with_basis(basis).rows["dual"] for basis in [run.analysis.basis, *run.analysis.other_bases()]]
    assert sorted((dual["eggs"] > 0, dual["cake_orders"] > 0) for dual in duals) == [(False, True), (True, False)]
    assert [run.extra_profit(eggs=2), run.extra_profit(cake_orders=1)] == approx([0, 0], abs=1e-9)


def test_the_misleading_report(tmp_path):
    run = Tutorial(2, tmp_path)
    run.says("30 tables and 80 chairs, for €5,900", "Here two choices are optimal")
    assert run.first.variables["value"].tolist() == run.second.variables["value"].tolist() == approx([30, 80])
    assert run.first.rows["activity"].tolist() == approx(list(run.joinery.rhs))
    assert run.first.other_bases() == [run.second.basis]

    run.says("a board is worth €12 and an hour €14", "a board is worth nothing and an hour €20", "tempting price is 0")
    assert [*run.first.rows["dual"][:2], *run.second.rows["dual"][:2]] == approx([12, 14, 0, 20])
    assert run.first.ranges("rhs").loc["timber", "basis_hi"] == run.second.ranges("rhs").loc["labour", "basis_hi"] == 0

    run.says("an hour less costs €20, and an hour more earns €14", "slopes are €12 and €0", "together they gain €120")
    assert run.first.ranges("rhs")[SLOPES][:2].to_numpy().ravel() == approx([12, 0, 20, 14])
    gains = [outcome["real gain"] for outcome in (*run.outcomes.values(), run.both)]
    offers = [({"timber": 20}, 80), ({"labour": 40}, 600), ({"timber": 20, "labour": 40}, 680)]
    assert gains == approx([optimum(run.joinery, **more) - 5900 - bill for more, bill in offers])
    assert gains == approx([-80, -40, 120])


def test_the_paper(tmp_path):
    run = Tutorial(3, tmp_path)
    run.says("the ranges match exactly", "to within 2%", "The third pair differs more")
    tables = [
        run.beside_the_paper(each, kind).data for each in (run.original, run.modified) for kind in ("rhs", "cost")
    ]
    for table in tables:
        paper, here = (table.xs(side, axis=1, level=1).to_numpy() for side in ("paper", "here"))
        errors = np.abs(here[:, 2:] / paper[:, 2:] - 1).max(axis=0)
        assert (paper[:, :2] == here[:, :2]).all()
        assert errors[:2].max() < min(0.02, errors[2])

    run.says("too narrow in five rows of the six", "three of the right-hand sides that have no room")
    assert (run.original.ranges("rhs")["verdict"] == "understated").sum() == 5
    assert (run.original.ranges("cost")["verdict"] == "breakpoint").all()
    assert (run.modified.ranges("rhs")["verdict"] == "breakpoint").sum() == 3
    assert (run.original.unique, run.modified.unique) == ((False, True), (True, False))

    run.says(r"\min(\beta, 1/3)", "(-1/3, \\infty)", "β = 2/3")
    for beta, column in run.section.items():
        assert column.tolist() == approx([-1 / 3, np.inf, min(beta, 1 / 3)])
    assert run.small.iterate().variables["x1"] == approx(2 / 3)

    run.says("`b1`, `b3` and `b4` grow to 2", "shrink about tenfold")
    bounds = pd.DataFrame([run.modified.ranges("rhs", tolerance=10.0**-power)["interior"] for power in range(1, 8)])
    growing, shrinking = bounds[["b1", "b3", "b4"]].to_numpy(), bounds[["b2", "b5", "b6"]].to_numpy()
    assert (np.diff(growing, axis=0) > 0).all() and growing[-1] == approx(2, rel=1e-5)
    assert shrinking[:-1] / shrinking[1:] == approx(10, rel=0.05)

    run.says("$k = 12$, so 29% is guaranteed", "2.596 out of 4, which is 65%", "`b1`, which keeps 82%")
    assert (run.original.partition["set"] == "B").sum() == 12
    assert round(run.original.guarantee("rhs"), 2) == 0.29
    ranges = run.original.ranges("rhs", ["b1", "b2"], ["interior", "symmetric"])
    assert ranges.loc["b2", ["interior", "symmetric"]].tolist() == approx([2.596, 4], abs=5e-4)
    assert (ranges["interior"] / ranges["symmetric"]).round(2).tolist() == [0.82, 0.65]


@needs_shared
def test_the_published_figures_are_the_papers():
    shipped = pd.read_csv(ROOT / "notebooks" / "published_tables.csv")
    pd.testing.assert_frame_equal(shipped, pd.read_csv(SHARED / "paper" / "tables.csv").drop(columns="central_2"))


def test_the_cheap_bound(tmp_path):
    run = Tutorial(4, tmp_path)
    assert ips.analyze(run.model).dimensions == (4, 5)
    run.says(
        "the share is 100%", "about three fifths at dimension 16", "at least twice the guarantee", "more than half"
    )
    for dimension in run.dual.options:
        run.dual.value = dimension
        trials = run.experiment(dimension)
        medians = trials.groupby("primal dimension")["share"].median()
        assert run.dots.y.tolist() == trials["share"].tolist()
        assert trials.loc[trials["primal dimension"] == 0, "share"].tolist() == approx([1] * 12, abs=1e-3)
        assert medians[1] > medians[4] > medians[16] > 0.5 and medians[16] == approx(0.6, abs=0.05)
        assert (trials["share"] >= 2 * trials["guarantee"]).all()


def test_your_own_model(tmp_path):
    run = Tutorial(5, tmp_path)
    run.says("€24,200, with 30 tonnes each of maize and barley and 20 each of soy and bran", "right on every line")
    bundled = ips.examples.exact_report().to_frame()
    for analysis in (run.from_pulp, run.from_file, run.from_sheet):
        pd.testing.assert_frame_equal(analysis.model.to_frame(), bundled, check_like=True)
        assert analysis.objective == approx(24200)
        assert analysis.variables["value"].to_dict() == approx({"maize": 30, "barley": 30, "soy": 20, "bran": 20})
        assert "right on every line" in str(analysis.report())

    run.says("All four constraints now have two prices", "less costs €40, but a tonne more saves only €18.95")
    assert run.report.variables["final_value"].tolist() == approx([30, 30, 20, 20])
    assert run.report.constraints["verdict"].tolist() == ["breakpoint"] * 4
    booked = dataclasses.replace(run.from_file.model, upper=[np.inf, np.inf, np.inf, 20])
    resolved = [(optimum(booked, barley_stock=t) - 24200) / t for t in (-1, 1)]
    assert run.report.constraints.loc["barley_stock", SLOPES].tolist() == approx(resolved)
    assert resolved == approx([-40, -18.95], abs=0.005)
    assert "Constraints" in pd.ExcelFile(tmp_path / "output" / "feed_report.xlsx").sheet_names


def test_power_dispatch(tmp_path):
    run = Tutorial(6, tmp_path)
    model, now = run.analysis.model, run.analysis.objective
    run.says("11 plants in each of 24 hours", "In 11 of the 24 hours", "each quote falls inside an orange bar")
    assert len(model.variable_names) == 11 * 24
    assert np.stack(run.by_fuel).sum(axis=0) == approx(model.rhs[:24])
    resolved = [[(optimum(model, **{name: t}) - now) / t for t in (-1, 1)] for name in run.demands]
    assert run.prices[SLOPES].to_numpy() == approx(np.array(resolved))
    assert len(run.two_sided) == 11
    assert run.two_sided["quote"].between(*(run.two_sided[side] for side in SLOPES), inclusive="neither").all()

    run.says("fills the last gas plant", "€70, €95, €140 and €210", "€121", "the two prices are €70 and €95")
    assert run.analysis.variables.loc[["gas_3_h16", "peaker_h16"], "value"].tolist() == approx([100, 0])
    assert run.analysis.curve(rhs={"demand_h16": 1}, window=(-200, 200))["slope"].tolist() == approx([70, 95, 140, 210])
    assert run.quotes["demand_h16"] == 121
    assert run.prices.loc["demand_h20", SLOPES].tolist() == approx([70, 95])

    run.says("trades in all 24 hours, promises more and delivers less", "trade in 13, and deliver exactly the €4,250")
    (hours, promised, real), true = run.results.to_numpy().tolist()
    assert true == [13, 4250, 4250]
    assert hours == 24 and promised > 4250 > real

    run.says("costs €54, yet no plant has that cost", "62 + 62 − 70 = 54")
    assert run.moved.to_dict() == approx({"gas_1_h06": 1, "gas_1_h07": 1, "gas_2_h07": -1})
    assert run.prices.loc["demand_h06", "slope_right"] == approx(54) and 54 not in model.cost


@pytest.mark.parametrize("build", ips.examples.catalogue().values())
def test_an_example_on_offer_is_public_and_named(build):
    assert build.__name__ in ips.examples.__all__
    analysis = ips.analyze(build())
    assert analysis.model.name
    assert analysis.objective == approx(optimum(analysis.model))
