"""The lines of each MPS section."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ipsens_widgets.model import INFINITE
from ipsens_widgets.model.arrays import first_true
from ipsens_widgets.model.names import quoted, suggestion
from ipsens_widgets.readers.mps import fast_path
from ipsens_widgets.readers.mps.contents import BOUND_TYPES, BoundType, Contents, ObjectiveName
from ipsens_widgets.readers.mps.layout import SECTIONS, Section, Splitter
from ipsens_widgets.readers.refusals import SEVERAL_OBJECTIVES, line_error
from ipsens_widgets.readers.text import lines_of

Lines = Iterator[tuple[int, list[str]]]
_SENSE = re.compile(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", re.IGNORECASE)


class Misfit(Exception):
    """A line that does not fit the layout being tried."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(line, problem)
        self.line, self.problem = line, problem


class Parser(Contents):
    """One attempt to read a file, with one way of dividing its lines."""

    def __init__(self, text: str, split: Splitter) -> None:
        super().__init__()
        self.text, self.split = text, split

    def read(self, sections: list[Section]) -> None:
        for section in sections:
            keyword, lines = section.keyword, self._lines(section)
            if keyword == "ENDATA":
                break
            if self.split is str.split and fast_path.read(self, self.text, section):
                continue
            if keyword in ("", "NAME"):
                self.name = section.argument
                self._require_empty(lines, titles_allowed=not keyword)
            elif keyword.startswith("OBJ"):
                self._read_objective_setting(section)
            elif keyword in ("ROWS", "LAZYCONS", "USERCUTS"):
                self._read_rows(lines, are_cuts=keyword == "USERCUTS")
            elif keyword == "COLUMNS":
                self._read_columns(lines)
            elif keyword in self.sides:
                self._read_sides(lines, keyword)
            elif keyword == "BOUNDS":
                self._read_bounds(lines)
            elif keyword in ("SOS", "SETS") and any(lines):
                self.sos_line = section.line

    def check(self) -> None:
        """Look for the faults that show only once all lines are read."""
        if self.objective and self.objective.row not in self.rows:
            raise self._unknown(self.objective.line, self.objective.row, "row")
        self._check_entries()

    def _lines(self, section: Section) -> Lines:
        split = self.split
        for number, line in enumerate(lines_of(self.text, section.start, section.end), section.line):
            # An indented star starts a comment only when it stands alone, as a name may begin with one.
            if (fields := split(line)) and line[0] != "*" and fields[0] != "*":
                yield number, fields

    def _require_empty(self, lines: Lines, titles_allowed: bool) -> None:
        for number, fields in lines:
            if not titles_allowed or re.search(r"(?i)\b(obj|max)", " ".join(fields)):
                raise _wrong_shape(number, fields[:1], "a section")

    def _read_objective_setting(self, section: Section) -> None:
        words = [(section.line, section.argument)] if section.argument else []
        words += [(number, " ".join(fields)) for number, fields in self._lines(section)]
        if len(words) != 1:
            number, _ = words[1] if words else (section.line, "")
            raise Misfit(number, f"{section.keyword} takes one word. Give it one.")
        [(number, word)] = words
        if section.keyword == "OBJNAME":
            self.objective = ObjectiveName(number, word)
        elif sense := _SENSE.fullmatch(word):
            self.maximize = sense[1].upper() == "MAX"
        else:
            raise Misfit(number, "This is not a sense. Write MAX or MIN.")

    def _read_rows(self, lines: Lines, are_cuts: bool) -> None:
        for number, fields in lines:
            if len(fields) > 2 and fields[2].startswith("$"):
                del fields[2:]
            kind = fields[0].upper()
            if kind == "N" and len(fields) == 6:  # with Gurobi's priority, weight and two tolerances
                raise line_error(number, " ".join(fields), SEVERAL_OBJECTIVES)
            if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
                raise _wrong_shape(number, fields, "a row's type (N, L, G or E) and its name")
            if fields[1] in self.rows:
                raise Misfit(number, f"There are two rows named {quoted(fields[1])}. Give each a name of its own.")
            self.rows[fields[1]] = len(self.kinds)
            self.kinds.append("cut" if are_cuts else kind)

    def _read_columns(self, lines: Lines) -> None:
        rows, columns = self.rows, self.columns
        add_row, add_column = self.entry_rows.append, self.entry_columns.append
        add_value, add_line = self.entry_values.append, self.entry_lines.append
        name, column, marker = "", -1, 0
        for number, fields in lines:
            if len(fields) != 3 or fields[1] not in rows:
                if len(fields) > 2 and "MARKER" in (word.strip("'\"").upper() for word in fields[1:3]):
                    marker = self._marker(number, fields[-1], marker)
                    continue
                if len(fields) != 5 or fields[3] not in rows:
                    fields = self._without_comment(fields)
                if len(fields) not in (3, 5):
                    raise _wrong_shape(number, fields, "a variable, then one or two pairs of a row and a number")
            if fields[0] != name and fields[0]:
                name = fields[0]
                column = columns.setdefault(name, len(columns))
                if marker:
                    self.integers[column] = marker
            elif column < 0:
                raise Misfit(number, "The variable's name is missing. Write it before the row's.")
            for k in (1,) if len(fields) == 3 else (1, 3):
                try:
                    add_row(rows[fields[k]])
                    add_value(float(fields[k + 1]))
                except KeyError:
                    raise self._unknown(number, fields[k], "row") from None
                except ValueError:
                    add_value(_number(number, fields[k + 1]))
                add_column(column)
                add_line(number)

    def _marker(self, number: int, word: str, opened: int) -> int:
        """The line at which the current run of integer variables started, or 0 outside one."""
        kind = word.strip("'\"").upper()
        if kind in ("SOSORG", "SOSEND"):
            self.sos_line = self.sos_line or number
            return opened
        if kind not in ("INTORG", "INTEND"):
            raise Misfit(number, f"{quoted(word)} is not a marker. Write 'INTORG' or 'INTEND'.")
        return number if kind == "INTORG" else 0

    def _without_comment(self, fields: list[str]) -> list[str]:
        for k, word in enumerate(fields[2:], 2):
            if word.startswith("$") and word not in self.rows and word not in self.columns:
                return fields[:k]
        return fields

    def _in_first_set(self, number: int, keyword: str, name: str) -> bool:
        """A file may hold several sets of right-hand sides, ranges or bounds, of which the first counts."""
        sets = self.sets[keyword]
        if name:
            sets.setdefault(name, number)
        return not name or name == next(iter(sets))

    def _read_sides(self, lines: Lines, keyword: str) -> None:
        values = self.sides[keyword]
        for number, fields in lines:
            if len(fields) > 3:
                fields = self._without_comment(fields)
            if not 2 <= len(fields) <= 5:
                raise _wrong_shape(number, fields, "a set's name, then one or two pairs of a row and a number")
            first = len(fields) % 2  # where the pairs start, as the set's name may be left out
            is_used = self._in_first_set(number, keyword, fields[0] if first else "")
            if len(fields) == 2 and fields[1] in self.rows and fields[0] not in self.rows:
                raise Misfit(number, f"Row {quoted(fields[1])} has no number after it. Add one.")
            for k in range(first, len(fields), 2):
                if fields[k] not in self.rows:
                    raise self._unknown(number, fields[k], "row")
                value = _number(number, fields[k + 1])
                if is_used and values.setdefault(self.rows[fields[k]], value) != value:
                    raise Misfit(number, f"Row {quoted(fields[k])} already has another {keyword} value. Keep one.")

    def _read_bounds(self, lines: Lines) -> None:
        for number, fields in lines:
            if len(fields) > 3 and fields[-1][:1] not in "-0123456789":
                fields = self._without_comment(fields)
            code = fields[0].upper()
            if not 2 <= len(fields) <= 4 or code not in BOUND_TYPES:
                raise _wrong_shape(number, fields, "a type such as UP, LO, FX or FR, a set, a variable and a number")
            kind = BOUND_TYPES[code]
            set_name, name, *rest = fields[1:] if self._names_a_set(fields, kind) else ["", *fields[1:]]
            if name not in self.columns:
                raise self._unknown(number, name, "variable")
            value = _number(number, rest[0]) if rest else math.inf
            if not rest and kind.takes_number and code != "SC":
                raise Misfit(number, f"The {code} bound of {quoted(name)} has no number. Add one.")
            if self._in_first_set(number, "BOUNDS", set_name):
                self._apply_bound(number, kind, name, value)

    def _names_a_set(self, fields: list[str], kind: BoundType) -> bool:
        """A bound's set may be left out, and so may the number where its type needs none."""
        if len(fields) != 3:
            return len(fields) == 4
        _, first, second = fields
        clues = (first not in self.columns, second in self.columns)
        return all(clues) if kind.takes_number else any(clues)

    def _apply_bound(self, number: int, kind: BoundType, name: str, value: float) -> None:
        column = self.columns[name]
        for side, bound in ((self.lower, kind.lower), (self.upper, kind.upper)):
            if bound is not None:
                self._set(side, number, name, value if bound == "number" else bound)
        if kind.is_integer:
            self.integers.setdefault(column, number)
        if kind.is_semicontinuous:
            self.semicontinuous[column] = number
        if self.lower.get(column, -math.inf) > self.upper.get(column, math.inf):
            raise Misfit(number, f"The lower bound of {quoted(name)} is above its upper bound. Correct one of them.")

    def _set(self, side: dict[int, float], number: int, name: str, value: float) -> None:
        column = self.columns[name]
        earlier = side.get(column, value)
        if earlier != value and abs(earlier) < INFINITE:
            raise Misfit(number, f"{quoted(name)} already has the bound {earlier:.15g} on that side. Keep one.")
        side[column] = value

    def _unknown(self, number: int, name: str, noun: str) -> Misfit:
        known, section = (self.rows, "ROWS") if noun == "row" else (self.columns, "COLUMNS")
        near = suggestion(name, list(known))
        return Misfit(number, f"{section} has no {noun} named {quoted(name)}.{near} Correct the name, or add it there.")

    def _check_entries(self) -> None:
        if (k := first_true(~np.isfinite(np.asarray(self.entry_values)))) is not None:
            raise Misfit(self.entry_lines[k], "A coefficient is infinite or NaN. Give a finite number.")
        places = np.asarray(self.entry_columns, dtype=np.int64) * len(self.rows) + np.asarray(self.entry_rows)
        order = np.argsort(places, kind="stable")
        repeats = order[1:][np.diff(places[order]) == 0]
        if repeats.size:
            k = repeats.min()
            row, variable = list(self.rows)[self.entry_rows[k]], list(self.columns)[self.entry_columns[k]]
            raise Misfit(
                self.entry_lines[k], f"{quoted(variable)} already has a coefficient in row {quoted(row)}. Keep one."
            )


def _number(line: int, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.lower().replace("d", "e").replace("−", "-"))  # Fortran writes 1D+02
        except ValueError:
            value = math.nan
    if math.isnan(value):
        remedy = "Use a decimal point and no thousands separator." if "," in word else "Write one, such as 2.5."
        raise Misfit(line, f"{quoted(word)} is not a number. {remedy}")
    return value


def _wrong_shape(number: int, fields: list[str], expected: str) -> Misfit:
    if len(fields) == 1 and (near := suggestion(fields[0], SECTIONS)):
        return Misfit(number, f"{quoted(fields[0])} is not a section of an MPS file.{near}")
    return Misfit(number, f"This line should hold {expected}. Correct it, or start it with * to make it a comment.")
