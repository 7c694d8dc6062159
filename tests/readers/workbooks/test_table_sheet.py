"""A table with formulas and no Solver definition is read only as its formulas state."""

import pytest

import ipsens_widgets as ips
from ipsens_widgets.readers.tables import grid
from tests.readers.checks import BASE_CSV, quietly, refusal
from tests.readers.workbooks.books import MIX, Saved, at, book

TABLE = MIX | {"A2": "Solution", "E3": "max"}
TABLE |= {cell: Saved(MIX[cell], value) for cell, value in {"D3": 79, "D4": 21, "D5": 16}.items()}


def test_formulas_that_agree_with_the_table():
    model = quietly(book({"Plan": TABLE | {"F4": Saved("=3*7", 21), "G4": Saved("=F4-D4", 0), "G1": "Slack"}}))
    assert (model.A.toarray().tolist(), model.row_upper.tolist()) == ([[2, 1], [1, 1]], [21, 16])


@pytest.mark.parametrize(
    ("cells", "cell"),
    [
        ({"D3": Saved("=SUMPRODUCT(B2:C2,B3:C3)-30", 49)}, "D3"),
        ({"F5": Saved("=B2+11", 16)}, "F5"),
        ({"D5": Saved("=B2+C2+B2-5", 16)}, "D5"),
        ({"D4": Saved("=B2*C2-34", 21)}, "D4"),
        ({"D4": Saved("=MyMacro(B2:C2)", 21)}, "D4"),
        ({"C4": Saved("=B2-4", 1)}, "C4"),
        ({"A7": "Net profit", "F7": Saved("=D3-30", 49)}, "F7"),
    ],
)
def test_formulas_that_state_another_model(cells, cell):
    message = refusal(book({"Plan": TABLE | cells}))
    assert f"cell {cell} of" in message
    assert "Solver's dialog" in message


def test_totals_are_not_taken_for_a_variable():
    cells = at(
        "A1",
        [None, "Tables", "Chairs", "Amount"],
        *(
            [name, a, b, Saved(f"=SUMPRODUCT(Make!$A$1:$B$1,B{i}:C{i})", a + b), sense, limit]
            for i, name, a, b, sense, limit in [(2, "Profit", 7, 4, "max", None), (3, "Wood", 2, 1, "<=", 21)]
        ),
    )
    sheets = {"Plan": cells, "Make": {"A1": 1, "B1": 1}}
    assert "not with one cell for each of the 3 variables" in refusal(book(sheets))
    assert quietly(book(sheets | {"Plan": cells | {"D1": "LHS"}})).variable_names == ["Tables", "Chairs"]


def test_a_stale_value_gives_way_to_its_formula():
    with pytest.warns(ips.ModelWarning, match="disagrees"):
        assert ips.load(book({"Plan": TABLE | {"F4": Saved("=3*7", 20)}})).row_upper[0] == 21


def test_a_formatted_cell_far_away_is_not_part_of_the_table():
    def format_far_cell(workbook):
        workbook["Plan"]["XFD1048576"].number_format = "0.00"

    assert quietly(book({"Plan": TABLE}, finish=format_far_cell)).A.shape == (2, 2)


def test_a_date_is_not_a_coefficient():
    def format_as_date(workbook):
        workbook["Plan"]["F4"].number_format = "d-mmm"

    assert "cell F4" in refusal(book({"Plan": TABLE}, finish=format_as_date))


def test_too_large_a_csv_is_refused_before_any_cell_is_read(monkeypatch):
    monkeypatch.setattr(grid, "MAX_TABLE_CELLS", 100)
    monkeypatch.setattr(grid.GridBuilder, "__init__", None)
    assert "over the limit of 100 cells" in refusal(BASE_CSV + "c,1,1,<=,4\n" * 30)
