"""Damaged workbooks give a model or a ModelError, and nothing else. FUZZ_ROUNDS=100000 makes it a long run."""

import contextlib
import random
import re
from xml.sax.saxutils import escape

from ipsens_widgets import ModelError
from ipsens_widgets.readers.workbooks.functions import FUNCTIONS
from tests.readers.test_fuzz import ROUNDS, outcome
from tests.readers.workbooks.books import book, mix, parts_of, with_objective, zipped
from tests.readers.workbooks.test_formulas import LINEAR
from tests.readers.workbooks.test_table_sheet import TABLE

OPERANDS = [
    *("A1", "A1:C1", "A2:C2", "A6:C8", "A2:C2>2", "A1:C1*2", "A:A", "3:3", "(A1,B2)", "H9", "Z99", "A3", "nothing"),
    *("0", "-1", "2", "0.5", "1E308", "1E999", '""', '"<"', '"*["', '"A1"', "TRUE", "#N/A", "{1,2;3,4}", "", "T[a]"),
]
SPLICES = [*"()+-*/^&%=<>,;:{}[]!'\"$#@ ", *OPERANDS]
ON_REFERENCES = ["IF", "CHOOSE", "INDEX", "OFFSET", "INDIRECT", "ROW", "COLUMNS", "SUBTOTAL", "LET", "ANCHORARRAY"]


def damaged(text, rng):
    parts = re.findall(r"[\w.]+|.", text)
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(parts))
        parts[at : at + rng.choice([0, 1, 1])] = [rng.choice([rng.choice(SPLICES), rng.choice(parts), ""])]
    return "".join(parts)


def call(rng, depth=2):
    if not depth or rng.random() < 0.3:
        return rng.choice(OPERANDS)
    arguments = [call(rng, depth - 1) for _ in range(rng.choice([0, 1, 1, 2, 2, 3, 3, 4, 5]))]
    return f"{rng.choice([*FUNCTIONS, *ON_REFERENCES * 3])}({','.join(arguments)})"


def is_read(parts):
    model = outcome(zipped(parts))
    if model is not None and model.input_source:
        with contextlib.suppress(ModelError):
            for name, value in model.inputs.iloc[:2].items():
                model.input_source.rates({name: 1})
                model.input_source.rebuild({name: value + 1})
    return model is not None


def test_damaged_and_random_formulas():
    rng, parts, sheet = random.Random(0), parts_of(with_objective("=placeholder")), "xl/worksheets/sheet1.xml"
    formulas = [damaged(rng.choice(list(LINEAR))[1:], rng) for _ in range(ROUNDS // 3)]
    formulas += [rng.choice(["A1+{}", "SUMPRODUCT({})"]).format(call(rng)) for _ in range(ROUNDS // 2)]
    read = sum(is_read(parts | {sheet: parts[sheet].replace("placeholder", escape(text))}) for text in formulas)
    assert 0.05 < read / len(formulas) < 0.9  # both outcomes are reached


def test_damaged_definitions_and_cells():
    rng, read = random.Random(0), 0
    seeds = [parts_of(mix({}, ("B2", "<=", "F4/2"), ("C2", "int", "integer"))), parts_of(book({"Plan": TABLE}))]
    for _ in range(ROUNDS // 3):
        parts, part = rng.choice(seeds), rng.choice(["xl/workbook.xml", "xl/worksheets/sheet1.xml"])
        found = rng.choice(list(re.finditer(r'(?<=>)[^<]+|(?<==")[^"]{1,20}(?=")', parts[part])))
        content = parts[part][: found.start()] + escape(damaged(found[0], rng)) + parts[part][found.end() :]
        read += is_read(parts | {part: content})
    assert 0.05 < read / (ROUNDS // 3) < 0.95
