"""Damaged input gives a model or a ModelError, and nothing else. FUZZ_ROUNDS=100000 makes it a long run."""

import contextlib
import io
import os
import random
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

from ipsens_widgets import ModelError, ModelWarning
from ipsens_widgets.model.model import fingerprint
from ipsens_widgets.readers import load
from ipsens_widgets.readers.lp import parser
from ipsens_widgets.readers.mps import fast_path
from tests.readers.checks import BASE_CSV, BASE_LINGO, BASE_LP, BASE_LP_SOLVE, BASE_MPS, assert_same, general_model
from tests.readers.test_files import PACKERS
from tests.readers.test_tables import LAYOUTS, workbook

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1000"))

SIGNS = [*"+-*/^()[]<>=:;,.\\#!%$'\"\n\t\r\0 ≤−½²∞é٣\ud800"]
TABLE_WORDS = ["max", "lower", "upper", "constant", "solution", "type", "total", "rhs", "sense", "name", "other limit"]
SPLICES = [
    *SIGNS,
    *("0", "-1", "1e30", "-1e999", "1e308", "nan", "inf", "1,5", "1.000", "x", "y", "c1", "obj", "<=", ">=", "free"),
    *("\nmax\n", "\nst\n", "\nBounds\n", "\nbin\n", "\nsemi\n", "\nEnd\n", "\nSUB x ", "/*", "Constant", "Rgc1"),
    *("\nROWS\n", "\nRANGES\n", "\nOBJNAME ", "'MARKER'", "'INTORG'", "N", "E", "FX", "BV", "SC", "MI", "RHS"),
    *("int ", "\nsos2\n", "S1::", "max:", "min =", "//"),
    *("@gin(x)", "@bnd", "@log", "data:", "enddata", "[c1]", "p = 2;"),
    *TABLE_WORDS,
]
REGULAR_LP = (
    "min\n o: - x + 2 y +3 z + 4\nst\n a: x - 2.5 y >= -1\n b: -1 z + 1 = + 2\n"
    "bounds\n -1 <= x <= 3\n y free\n z <= 4\nend"
)
REGULAR_MPS = (
    "NAME\nROWS\n N obj\n G c1\n E c2\nCOLUMNS\n M 'MARKER' 'INTORG'\n x obj 1 c1 2\n* remark\n x c2 -1e0\n y c1 1\n"
    " M 'MARKER' 'INTEND'\n\n z obj 2\n z c2 1\n u c1 3\n v c1 1\nRHS\n R c1 1 obj 4\n R c2 2\nRANGES\n S c2 -2\n"
    "BOUNDS\n UP B x 5\n LO B x 1\n BV B u\n UP B z -1\n UI B v 3\n MI B v\nENDATA\n"
)
SEEDS = {
    "lp": [
        BASE_LP,
        REGULAR_LP,
        "\\ LP format\n" + REGULAR_LP,
        "max 3(x+y)/2\nst\n2) 1<=x-y<=4\nx<=2y\nx,y>=0\ngen\nx\nend",
    ],
    "lp_solve": [
        BASE_LP_SOLVE,
        "/* p */ -x 2y+3;\na: 1<=x-y<=4;\nb: 2x>=y+1; b: <=9;\n-y>=-5;\nint x;\nsec y;\nsos2\ns: x:1,y:2;\nfree x;",
    ],
    "lingo": [
        BASE_LINGO,
        "title t;\ndata: a, b = 1 2; enddata\n! c;\nk = 2^a;\nmin = k*x - (y + b)/@exp(1);\nx < y;\n@bin(y);\nend",
    ],
    "mps": [
        BASE_MPS,
        BASE_MPS.replace("c1 ", "c 1").replace("c1\n", "c 1\n").replace("BOUNDS", "RANGES\n R c2 2\nBOUNDS"),
    ],
    "csv": [*LAYOUTS, general_model(0, 4, 3).to_frame().to_csv(sep=";", decimal=",")],
}


def damaged(text, rng):
    parts = re.findall(r"[\w.]+|[<>]=| +|.|\n", text)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        splice, run = rng.choice(SPLICES), parts[other : other + rng.randint(1, 12)]
        parts[at : at + rng.choice([0, 1, 1, 4])] = rng.choice([[""], [splice], [f" {splice} "], [parts[other]], run])
    return "".join(parts)


def outcome(source):
    with warnings.catch_warnings(), contextlib.suppress(ModelError):
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ModelWarning)
        try:
            return load(source, relax=True)
        except Exception as error:
            error.add_note(f"The source was {source!r:.2000}")
            raise
    return None


@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_text(kind):
    rng = random.Random(kind)
    models = [outcome(damaged(rng.choice(SEEDS[kind]), rng)) for _ in range(ROUNDS)]
    assert 0.03 < np.mean([model is not None for model in models]) < 0.9  # both outcomes are reached


def test_the_fast_path_through_lp_text_agrees_with_the_general_parser(monkeypatch):
    rng, compared = random.Random(0), 0
    for _ in range(ROUNDS):
        text, models = damaged(rng.choice(SEEDS["lp"][:3]), rng), []
        for size in (0, 10**9):
            monkeypatch.setattr(parser, "FAST_PATH_SIZE", size)
            models.append(outcome(text))
        assert (models[0] is None) == (models[1] is None), text
        if models[0] is not None:
            assert_same(*models)
            compared += 1
    assert compared > ROUNDS / 30


def all_that_loading_says(text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return fingerprint(load(text, relax=True)), [str(each.message) for each in caught]
        except ModelError as error:
            return str(error)


@pytest.mark.parametrize("block", [20, 2**20])
def test_the_fast_path_through_mps_agrees_with_the_general_parser(block, monkeypatch):
    rng, read, taken, loaded = random.Random(block), fast_path.read, [], 0
    monkeypatch.setattr("ipsens_widgets.readers.text._BLOCK", block)
    monkeypatch.setattr(fast_path, "read", lambda *given: taken.append(read(*given)) or taken[-1])
    for text in [REGULAR_MPS, *(damaged(rng.choice([BASE_MPS, REGULAR_MPS]), rng) for _ in range(ROUNDS))]:
        said = []
        for length in (0, 10**9):
            monkeypatch.setattr(fast_path, "LEAST_LENGTH", length)
            said.append(all_that_loading_says(text))
        assert said[0] == said[1], text
        loaded += isinstance(said[0], tuple)
    assert taken[2:7] == [True] * 5 and loaded > ROUNDS / 30


def test_damaged_bytes():
    rng = random.Random(0)
    seeds = [pack(BASE_LP.encode()) for pack in PACKERS] + [BASE_MPS.encode("utf-16"), workbook(BASE_CSV)]
    refused = 0
    for _ in range(ROUNDS // 3):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([1, 1, 1, 9])] = rng.randbytes(1)
        refused += outcome(data) is None
    assert refused > ROUNDS / 10


def test_damaged_workbooks_and_frames():
    rng = random.Random(0)
    with zipfile.ZipFile(io.BytesIO(workbook(LAYOUTS[1]))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    cells = [None, pd.NA, pd.NaT, pd.Timestamp(0), True, 1j, 10**400, -np.inf, b"x", (1, 2), *SIGNS[:30], *TABLE_WORDS]
    read = 0
    for _ in range(ROUNDS // 20):
        buffer, sheet = io.BytesIO(), "xl/worksheets/sheet1.xml"
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in (parts | {sheet: damaged(parts[sheet], rng)}).items():
                archive.writestr(name, content.encode(errors="replace"))
        frame = general_model(0, 4, 3).to_frame().astype(object)
        frame.iat[rng.randrange(8), rng.randrange(6)] = rng.choice(cells)
        frame = rng.choice([frame, frame.T, frame.iloc[: rng.randrange(8), : rng.randrange(6)], frame.reset_index()])
        read += (outcome(buffer) is not None) + (outcome(frame) is not None)
    assert read
