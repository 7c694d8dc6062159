"""Files that the real programs write."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from ipsens_widgets import ModelWarning
from ipsens_widgets.readers import load
from ipsens_widgets.readers.lp import parser
from tests.readers import builders
from tests.readers.checks import BASE, assert_same, general_model, in_order_of, quietly, refusal, without_ranges
from tests.resolving import optimum


@pytest.fixture(params=[(0, 0), (1, 0), (1, 10**9)], ids=["min", "max", "max-general-parser"])
def model(request, monkeypatch):
    seed, fast_path_size = request.param
    monkeypatch.setattr(parser, "FAST_PATH_SIZE", fast_path_size)
    return general_model(seed)


each_format = pytest.mark.parametrize("suffix", ["lp", "mps"])


@each_format
def test_gurobi(model, suffix, tmp_path):
    model = replace(model, variable_names=[f"x[a-b,{j - 3}.5]" if j % 2 else f"{j}/y" for j in range(40)])
    builders.in_gurobipy(model).write(path := str(tmp_path / f"m.{suffix}"))
    assert_same(in_order_of(quietly(path), model), model)


def test_gurobi_after_reading_ranged_rows_from_mps(tmp_path):
    model, given, path = general_model(0), str(tmp_path / "given.mps"), str(tmp_path / "m.lp")
    builders.in_highspy(model).writeModel(given)
    gurobipy = pytest.importorskip("gurobipy")
    live = gurobipy.read(given, builders.gurobi_environment())
    live.write(path)
    for source in (live, path):
        assert_same(in_order_of(quietly(source), model), model)


@each_format
@pytest.mark.parametrize("part", ["constraints", "objective"])
def test_gurobis_nonlinear_parts_are_refused_as_such(part, suffix, tmp_path):
    live = builders.in_gurobipy(BASE)
    if not hasattr(live, "addNLConstr"):
        pytest.skip("gurobipy is older than release 14")
    live.update()
    x, y = live.getVars()
    live.addConstr(x / (y + 1) <= 1) if part == "constraints" else live.setObjective(x * x * x)
    live.write(path := str(tmp_path / f"m.{suffix}"))
    message = refusal(path, relax=True)
    assert f"nonlinear {part}" in message.lower() and "not a linear program" in message


@each_format
def test_gurobis_lazy_rows_of_every_level_are_rows(suffix, tmp_path):
    live = builders.in_gurobipy(BASE)
    live.update()
    live.setAttr("Lazy", live.getConstrs(), [2, 3])
    live.write(path := str(tmp_path / f"m.{suffix}"))
    assert_same(quietly(path), BASE)


@pytest.mark.parametrize("name", ["##", "#", "%fat", "!", "#a#", "%%"])
def test_pulps_names_are_never_comments(name, tmp_path):
    model = replace(BASE, row_names=[name, "c2"], variable_names=[name + "x", "y"])
    builders.in_pulp(model).writeLP(path := str(tmp_path / "m.lp"))
    assert_same(quietly(path), model)


@pytest.mark.parametrize(
    "text",
    [
        "\\Problem name: \n\nMinimize\nOBJROW: -3 a\nSubject To\nr1:  a <= 4\nBounds\nEnd\n",
        "NAME          BLANK\nROWS\n N  OBJROW\n L  r1\nCOLUMNS\n    a  OBJROW  3.  r1  1.\nENDATA\n",
    ],
)
def test_cbc_loses_the_sense(text):
    with pytest.warns(ModelWarning, match="CBC"):
        assert not load(text).maximize
    assert not quietly(text, maximize=False).maximize


@pytest.mark.parametrize("writer", ["docplex", "cplex"])
def test_cplex_lp(model, writer, tmp_path):
    path = str(tmp_path / "m.lp")
    builders.in_docplex(model).export_as_lp(path) if writer == "docplex" else builders.in_cplex(model).write(path)
    assert_same(in_order_of(quietly(path), model), model)


def test_cplex_mps_with_spaces_in_long_names(tmp_path):
    model = replace(general_model(0), variable_names=[f"product number {j}" for j in range(40)])
    model = replace(model, row_names=[f"hours of machine {i}" for i in range(8)])
    builders.in_cplex(model).write(path := str(tmp_path / "m.mps"))
    assert_same(quietly(path), model)


@each_format
def test_pulp(model, suffix, tmp_path):
    model = replace(without_ranges(model), constant=0, variable_names=[f"{j:02}_('a',_8:30)" for j in range(40)])
    problem, path = builders.in_pulp(model), str(tmp_path / f"m.{suffix}")
    problem.writeLP(path) if suffix == "lp" else problem.writeMPS(path, with_objsense=True)
    assert_same(in_order_of(quietly(path), model), model)


def test_pulps_filler_is_dropped(tmp_path):
    model = replace(BASE, cost=[0, 0], A=np.array([[1, 1], [0, 0]]))
    builders.in_pulp(model).writeLP(path := str(tmp_path / "m.lp"))
    assert_same(quietly(path), model)


@each_format
def test_pyomo(model, suffix, tmp_path):
    builders.in_pyomo(model).write(path := str(tmp_path / f"m.{suffix}"), io_options={"symbolic_solver_labels": True})
    loaded = quietly(path)
    assert (sorted(loaded.variable_names), loaded.constant) == (model.variable_names, model.constant)
    assert len(loaded.row_names) == 10  # it writes each of the two ranged rows as two
    assert optimum(loaded) == pytest.approx(optimum(model))


@each_format
def test_highs(model, suffix, tmp_path):
    model = model if suffix == "mps" else without_ranges(model)
    builders.in_highspy(model).writeModel(path := str(tmp_path / f"m.{suffix}"))
    assert_same(in_order_of(quietly(path), model), model)


def test_linopy(tmp_path):
    model = replace(without_ranges(general_model(1, 4, 6)), constant=0)
    builders.in_linopy(model).to_file(tmp_path / "m.lp", progress=False)
    assert_same(quietly(tmp_path / "m.lp"), model, names=False)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
@pytest.mark.parametrize("option", ["--wlp", "--wmps", "--wfreemps"])
def test_glpk(model, option, tmp_path):
    given, path = str(tmp_path / "given.mps"), str(tmp_path / "written")
    builders.in_highspy(replace(model, maximize=False, constant=0)).writeModel(given)
    command = ["glpsol", "--freemps", given, "--max" if model.maximize else "--min", "--check", option, path]
    subprocess.run(command, check=True, capture_output=True)
    if option != "--wlp":
        with pytest.warns(ModelWarning, match="GLPK leaves the sense out"):
            load(path)
    loaded = quietly(path, maximize=None if option == "--wlp" else model.maximize)
    assert_same(in_order_of(loaded, model), replace(model, constant=0))


def test_glpk_keeps_the_constant_in_a_comment():
    text = "\\* Problem: k *\\\n\nMinimize\n o: + x\n\\* constant term = -7.5 *\\\n\nSubject To\n r: + x >= 1\n\nEnd\n"
    assert quietly(text).constant == -7.5


@pytest.mark.parametrize(
    "text",
    [
        "max x + 7 Constant\nst\n r: x + Constant <= 4\nbounds\n Constant = 1\nend",
        "max x + 7 Constant\nst\n r: x <= 4\nbounds\n Constant <= 1\nend",
        "max x + Rgr\nst\n r: x + Rgr = 4\nend",
        "max x\nst\n r: x + Rgr = 4\n s: x - Rgr <= 1\nend",
    ],
)
def test_a_users_own_variable_is_not_taken_for_a_stand_in(text):
    assert len(quietly(text).variable_names) == 2


def test_an_integer_variable_is_not_taken_for_a_stand_in():
    with pytest.warns(ModelWarning, match="relaxation"):
        model = load("max x\nst\n r: x + Rgr = 4.5\ngenerals\n Rgr\nend", relax=True)
    assert (model.variable_names, model.integer_names) == (["x", "Rgr"], ("Rgr",))
