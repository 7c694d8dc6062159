"""Where a table keeps its header, names, coefficients, senses and right-hand sides."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ipsens_widgets.errors import ModelError
from ipsens_widgets.readers.tables import keywords
from ipsens_widgets.readers.tables.grid import Ambiguous, Grid


@dataclass
class Layout:
    """Positions in the grid: ``header`` is a row, and the others are columns."""

    header: int
    labels: list[int]
    variables: list[int]
    sense: int
    rhs: int | None
    other_limit: int | None
    beyond: list[int]  # the rest, which may hold only notes and results


def layout_of(grid: Grid) -> Layout:
    sense = _sense_column(grid)
    rows = [i for i, texts in enumerate(grid.texts) if sense in texts and keywords.relation(texts[sense])]
    header = _header_row(grid, sense, rows[0] if rows else len(grid.texts))
    filled = np.count_nonzero(~np.isnan(grid.numbers[header:]), axis=0) > 0
    for texts in grid.texts[header:]:
        filled[list(texts)] = True
    columns = np.flatnonzero(filled).tolist()
    before, after = [j for j in columns if j < sense], [j for j in columns if j > sense]
    labels = _label_columns(grid, header, before, rows)
    if not any(j in grid.texts[i] for j in labels for i in range(header, len(grid.texts))):
        labels += _label_column_elsewhere(grid, header, [*before[len(labels) :], *after])
    before, after = [j for j in before if j not in labels], [j for j in after if j not in labels]
    rhs = _rhs_column(grid, header, before, after)
    if rhs is None and rows:
        raise grid.error(rows[0], sense, "No column of right-hand sides goes with this sense. Add one, headed rhs.")
    before, after = [j for j in before if j != rhs], [j for j in after if j != rhs]
    other_limit = next((j for j in after if keywords.OTHER_LIMIT.fullmatch(grid.word(header, j))), None)
    after = [j for j in after if j != other_limit]
    variables, beyond = (before, after) if before else (after, [])
    if not variables:
        raise grid.error(header, sense, "The table has no column of coefficients. Add one for each variable.")
    return Layout(header, labels, variables, sense, rhs, other_limit, beyond)


def _sense_column(grid: Grid) -> int:
    """The column with the most senses. Symbols count for more than L, G or max, which can also be names."""
    scores: Counter[int] = Counter()
    for i, texts in enumerate(grid.texts):
        for j, text in texts.items():
            word = grid.word(i, j)
            if text in keywords.RELATIONS:
                scores[j] += 4
            elif keywords.relation(text) or keywords.SENSE.fullmatch(word):
                scores[j] += 2
            if j > 0 and keywords.DIRECTION.fullmatch(word):
                scores[j] += 1
    score, column = max(((score, j) for j, score in scores.items()), default=(0, 0))
    if score < 2:
        raise ModelError(
            "The table has no column of senses. After the variables' columns, add one that holds <=, >= or = "
            "for each row and max or min for the objective, and then one of right-hand sides."
        )
    return column


def _header_row(grid: Grid, sense: int, first_row: int) -> int:
    """The first row above the constraints that names the most columns; a title names fewer."""
    best, best_merit = None, (0, False)
    for i in range(first_row):
        if keywords.DIRECTION.fullmatch(grid.word(i, sense)):
            continue
        texts = grid.texts[i]
        count = sum(j != sense and not isinstance(text, Ambiguous) for j, text in texts.items())
        if sense in texts and keywords.SENSE.fullmatch(grid.word(i, sense)):
            count += int(np.count_nonzero(~np.isnan(grid.numbers[i]))) + 1  # names may be years or codes
        # Among equals, prefer a row with more than a title or a label in it.
        merit = count, bool(texts) and max(texts) > _first_text(grid, first_row)
        if merit > best_merit:
            best, best_merit = i, merit
    if best is None:
        raise grid.error(min(first_row, len(grid.texts) - 1), sense, "No row above it names the variables. Add one.")
    return best


def _first_text(grid: Grid, i: int) -> int:
    return min(grid.texts[i]) if i < len(grid.texts) and grid.texts[i] else 0


def _label_columns(grid: Grid, header: int, columns: list[int], rows: list[int]) -> list[int]:
    """The leading columns that name or describe the rows."""
    labels: list[int] = []
    below = range(header + 1, len(grid.texts))
    for j in columns:
        title = grid.word(header, j) or grid.text(header, j)
        texts = [i for i in below if j in grid.texts[i] and not _may_be_number(grid, i, j)]
        numbers = int(np.count_nonzero(~np.isnan(grid.numbers[header + 1 :, j])))
        is_named = any(grid.texts[i].keys() & labels for i in below) or any(grid.text(header, k) for k in labels)
        if is_named:
            is_label = not numbers and (not title or len(texts) > 1 or bool(set(texts) & set(rows)))
        else:
            has_role = any(
                keywords.OBJECTIVE.search(grid.word(i, j)) or keywords.DIRECTION.match(grid.word(i, j)) for i in texts
            )
            is_label = bool(keywords.NAME.fullmatch(title)) or has_role or len(texts) > numbers
        if not is_label:
            break
        labels.append(j)
    return labels


def _label_column_elsewhere(grid: Grid, header: int, columns: list[int]) -> list[int]:
    """A column of text headed "name" or the like that does not come first."""
    named = [j for j in columns if grid.word(header, j) and keywords.NAME.fullmatch(grid.word(header, j))]
    return [j for j in named if np.isnan(grid.numbers[header + 1 :, j]).all()][:1]


def _may_be_number(grid: Grid, i: int, j: int) -> bool:
    word = grid.word(i, j)
    is_formula = word.startswith("=") and j > 0
    return isinstance(grid.texts[i][j], Ambiguous) or is_formula or bool(keywords.DASH.fullmatch(word))


def _rhs_column(grid: Grid, header: int, before: list[int], after: list[int]) -> int | None:
    for j in [*after, *reversed(before)]:
        if keywords.RHS.fullmatch(grid.word(header, j)):
            return j
    if after:
        return after[0]
    return before[-1] if before and keywords.LIMIT.fullmatch(grid.word(header, before[-1])) else None
