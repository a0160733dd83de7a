"""A correlation matrix as a parameter, given as numbers or as text pasted from another program.

The text is only ever matched against patterns. None of it is run.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from .. import checks
from ..applications.numerics.correlation import checked_correlation

MatrixRows = tuple[tuple[float, ...], ...]

_LONGEST_TEXT = 20_000
_PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("“”", '"') | dict.fromkeys("\ufeff\u200b", "")
)
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"([-+]?{_DECIMAL})L?(?:/({_DECIMAL}))?")  # 1L is R's integer
_MISSING = ("na", "n/a", "nan", "inf", "-inf", "#n/a", "#div/0!", "...", "…")
# An entry that cannot be read, such as (0.5), .62a or a dash. It must not pass for a name.
_SPOILT_ENTRY = re.compile(r"(?!\[,)\W*[0-9]*[.,][0-9]+\W*[a-z]?\W*|[-.]+")
_STARS = re.compile(r"(?<=[0-9]) ?[*∗†‡]+(?=[\s,;\"]|$)")  # of significance
_FOOTNOTE = re.compile(r"(?m)^[ \t\"]*(?:[*∗†‡]+\.? *[A-Za-z]|Note[.:]).*")
_CALL = re.compile(r"\b(?:matrix|array|asarray|rbind|cbind|structure|c)\s*\(")
# A bracket before a number and then a separator, unlike those of (Intercept) or poly(x, 2).
_CODE = re.compile(r"[\[({]\s*[-+]?[0-9.][-+0-9.eEL/]*(?:[\s,]|\]\])")
# Arguments that say nothing about a symmetric matrix's entries.
_OPTIONS = re.compile(r",\s*(?:byrow|dtype)\s*=\s*[\w.'\"]+")
_R_MATRIX = re.compile(
    r"(?:matrix|structure) ?\((?P<before>[^()]*?)(?:data ?= ?)?"
    r"c\((?P<entries>[^()]*)\)(?P<after>.*)",
    re.DOTALL,
)
_R_SIZE = re.compile(r"(?:(?:nrow|ncol|nr|nc|dim|\.Dim)\s*=\s*)?(?:c\()?\s*([0-9]+)L?\s*\)?")


@dataclass(frozen=True)
class Matrix:
    """A correlation matrix of at most `longest` rows."""

    key: str
    default: MatrixRows
    longest: int = 12

    def checked(self, value: Any) -> MatrixRows:
        numbers = read_matrix(self.key, value) if isinstance(value, str) else value
        size = len(checked_correlation(numbers))
        if size > self.longest:
            raise ValueError(f"{self.key} must have at most {self.longest} rows, not {size}")
        given = checks.reals(self.key, numbers).reshape(size, size)
        return tuple(map(tuple, given.tolist()))


def read_matrix(name: str, text: str) -> list[list[float]]:
    """The square matrix that R, NumPy, pandas or a spreadsheet wrote as this text.

    >>> read_matrix("corr", "matrix(c(1, 1/2, 1/2, 1), nrow = 2)")
    [[1.0, 0.5], [0.5, 1.0]]
    """
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"{name} must be at most {_LONGEST_TEXT} characters, not {len(text)}")
    if odd := re.search(r"[0-9][²³¹⁰-⁹₀-₉¼-¾⅐-⅞]", text):  # normalising would join their digits
        raise ValueError(f"{name} must hold only plain numbers, not {checks.shown(odd[0])}")
    text = unicodedata.normalize("NFKC", text)  # full-width digits, and spaces of every kind
    text = text.translate(_PLAIN_CHARACTERS)
    text = re.sub(r"(?m)^ *(?:##|#>)", "", text)  # how knitr and reprex mark R's output
    text = re.sub(r"(?<=[0-9]) ?/ ?(?=[0-9])", "/", text)
    text = re.sub(r"^\s*Out ?\[[0-9]+\]:", "", text)  # a notebook's prompt
    printed_by_r = re.search(r"\[,[0-9]+\]|\[[0-9]+,\] *[-0-9]", text)
    text = re.sub(r"(?m)^\[[0-9]+ rows x [0-9]+ columns\]", "", text)  # pandas, under a wide one
    if not printed_by_r and _CODE.search(text):
        return _square(name, _rows_of_code(name, text))
    table = _table(_STARS.sub("", _FOOTNOTE.sub("", text)))
    labelled = _under_labels(name, table)
    try:
        plain = _square(name, _rows_of_table(name, table))
    except ValueError:
        if labelled is None:
            raise
        return labelled
    return plain if labelled is None or _has_unit_diagonal(plain) else labelled


def _number(name: str, word: str) -> float:
    found = _NUMBER.fullmatch(word)
    if not found or float(found[2] or 1) == 0:
        raise ValueError(f"{name} must hold only numbers, not {checks.shown(word)}")
    return float(found[1]) / float(found[2] or 1)


def _numbers(name: str, text: str) -> list[float]:
    return [_number(name, word) for word in re.findall(r"[^\s,]+", text)]


def _rows_of_code(name: str, text: str) -> list[list[float]]:
    """From R's matrix(c(...)), rbind(c(...), ...) or dput, or from nested brackets."""
    text = re.sub(r"#.*", "", text)
    text = re.sub(r"(?m)^ *(?:>>>|\.\.\. |>|\+ )", "", text)  # a console's prompts
    text = re.sub(r"^\s*[\w.]+\s*(?:<-|=)", "", text)
    text = re.split(r",\s*(?:dimnames|\.Dimnames)\s*=", _OPTIONS.sub("", text))[0]
    if flat := _R_MATRIX.fullmatch(text.strip()):
        entries = _numbers(name, flat["entries"])
        _check_r_sizes(name, flat["before"] + flat["after"], len(entries))
        return [entries]
    text = re.sub(r"(?:\b(?:np|numpy)\.)?" + _CALL.pattern, "(", text)
    text = re.sub(r"\w+\s*=\s*\(", "(", text)  # the name of a row, in rbind
    rows = (_numbers(name, part) for part in re.split(r"[][(){};]", text))
    return [row for row in rows if row]


def _check_r_sizes(name: str, arguments: str, count: int) -> None:
    """R would recycle or reshape the entries to fit the sizes that follow them."""
    for argument in re.findall(r"[^,\s][^,]*", arguments.rstrip(") \t\r\n;")):
        size = _R_SIZE.fullmatch(argument.strip())
        if not size and argument.strip() not in ("TRUE", "FALSE", "T", "F"):
            raise ValueError(f"{name} has {checks.shown(argument)} where R's matrix takes a size")
        if size and int(size[1]) ** 2 != count:
            raise ValueError(f"{name} has {count} entries, which do not fill {size[1]} × {size[1]}")


def _cells(line: str, separator: str) -> list[str]:
    """A line's cells. Where commas do not separate cells, one between digits is a decimal mark."""
    cells = [cell.strip().strip("\"'") for cell in re.split(separator, line.strip(" \r"))]
    return [re.sub(r"^([-+]?[0-9]*),(?=[0-9])", r"\1.", cell) for cell in cells if cell]


def _table(text: str) -> list[list[str]]:
    """The cells of each line that has any."""
    text = re.sub(r'"[^"\n]*"', _as_one_cell, text)
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith(">")]
    if len(lines) == 1:
        lines = lines[0].split(";")  # as a link holds it
    # A contrast's name, such as 2 - 1 in R's multcomp, is one cell.
    lines = [re.sub(r"(?<=\w) - (?=\w)", "_", line) for line in lines]
    body = "\n".join(line.strip(" ;\t\r") for line in lines)
    if "\t" in body or ";" in body:
        separator = r"[\t;]"
    elif re.search(r"\[,|,\]", body) or re.search(r"[0-9],[0-9]+ +[-0-9]", body):
        separator = r"\s+"
    else:
        separator = r"[\s,]+"
    table = [_cells(line, separator) for line in lines]
    table = [[cell for cell in cells if cell != "\\"] for cells in table]  # pandas, wrapping
    return [cells for cells in table if cells]


def _as_one_cell(quoted: re.Match[str]) -> str:
    """A name in quotes may hold any separator, and a number in quotes a decimal comma."""
    inside = quoted[0][1:-1].strip()
    if _NUMBER.fullmatch(number := inside.replace(",", ".")):
        return number
    return re.sub(r"[\s,;]", "_", inside)


def _rows_of_table(name: str, table: list[list[str]]) -> list[list[float]]:
    """With or without a line of headings and a name before each row. No name is a number."""
    # R prints a wide matrix in several parts, each under its own line of headings.
    parts: list[list[list[float]]] = [[]]
    for cells in table:
        names = 0
        while names < len(cells) and _is_name(cells[names]):
            names += 1
        if names < len(cells):
            parts[-1].append([_number(name, cell) for cell in cells[names:]])
        elif parts[-1]:
            parts.append([])
    parts = [part for part in parts if part]
    if len({len(part) for part in parts}) > 1:
        raise ValueError(f"{name} has a line with no numbers among its rows")
    return [[entry for piece in pieces for entry in piece] for pieces in zip(*parts, strict=True)]


def _is_name(cell: str) -> bool:
    is_entry = _NUMBER.fullmatch(cell) or _SPOILT_ENTRY.fullmatch(cell)
    return not is_entry and cell.lower() not in _MISSING


def _has_unit_diagonal(rows: list[list[float]]) -> bool:
    return all(math.isclose(row[i], 1, rel_tol=1e-6) for i, row in enumerate(rows))


def _under_labels(name: str, table: list[list[str]]) -> list[list[float]] | None:
    """The square in a table whose labels hold numbers, as 0, 1, 2 or "Dose 1" do. None if none.

    There may be up to three lines above it, or it may come in parts, each under its headings.
    """
    while table and all(map(_is_name, table[-1])):  # a remark under the table
        table = table[:-1]
    layouts = [(1, above) for above in range(4)] + [(parts, 1) for parts in range(2, 7)]
    found = []
    for count, above in layouts:
        length, left_over = divmod(len(table), count)
        if not left_over and length - above > 1:
            parts = [table[i : i + length] for i in range(0, len(table), length)]
            if rows := _entries([part[:above] for part in parts], [part[above:] for part in parts]):
                found.append([[_number(name, cell) for cell in row] for row in rows])
    return max(found, key=_has_unit_diagonal, default=None)


def _entries(
    headings: list[list[list[str]]], parts: list[list[list[str]]]
) -> list[list[str]] | None:
    """The last cells of each part's rows, if they make a square and all the rest are labels."""
    size = len(parts[0])
    widths = [min(_numbers_at_end(cells) for cells in part) for part in parts]
    in_labels, left_over = divmod(sum(widths) - size, len(parts))
    if left_over or not 0 <= in_labels < min(widths):
        return None
    rows: list[list[str]] = [[] for _ in range(size)]
    for lines, part, width in zip(headings, parts, widths, strict=True):
        labels = [cells[: in_labels - width] for cells in part]
        if not _are_labels(lines, labels):
            return None
        for row, cells in zip(rows, part, strict=True):
            row += cells[in_labels - width :]
    return rows


def _are_labels(headings: list[list[str]], labels: list[list[str]]) -> bool:
    """A number is a label only if it counts the rows or columns, or stands in both margins."""
    column = [cell for label in labels for cell in label]
    above = [cell for line in headings for cell in line]
    in_column = [cell for cell in column if not _is_name(cell)]
    if column and not all(any(map(_is_name, label)) for label in labels):
        is_repeated = any(line[-len(labels) :] == column for line in headings)
        if len(column) != len(labels) or not (_counts_up(column) or is_repeated):
            return False
    if not (_counts_up(in_column) or _are_repeated(in_column, column, above)):
        return False
    for line in headings:
        numbers = [cell for cell in line if not _is_name(cell)]
        if not (_counts_up(numbers) or set(numbers) <= set(column)):
            return False
    return True


def _are_repeated(numbers: list[str], column: list[str], above: list[str]) -> bool:
    """Whether the labels in this column, which hold these numbers, stand above the table as well.

    A row and a column of the matrix repeat each other too, if a cell is missing. So labels that
    could all be correlations count only if each has the same words beside it in both margins.
    """
    if any(_NUMBER.fullmatch(cell) and abs(_number("", cell)) > 1 for cell in numbers):
        return set(numbers) <= set(above)
    return len(numbers) < len(column) and above[-len(column) :] == column


def _numbers_at_end(cells: list[str]) -> int:
    names = [i for i, cell in enumerate(cells) if _is_name(cell)]
    return len(cells) - (names[-1] + 1 if names else 0)


def _counts_up(cells: list[str]) -> bool:
    """Whether they are whole numbers that rise, as the default labels of a data frame do."""
    return all(map(str.isdecimal, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def _square(name: str, rows: list[list[float]]) -> list[list[float]]:
    """Rows made square. One long row is folded, and a triangle is mirrored."""
    if not rows:
        raise ValueError(f"{name} must hold a matrix, and has no numbers")
    size, lengths = len(rows), [len(row) for row in rows]
    if size == 1 and math.isqrt(lengths[0]) ** 2 == lengths[0]:
        size = math.isqrt(lengths[0])
        return [rows[0][i * size : (i + 1) * size] for i in range(size)]
    if lengths == list(range(1, size + 1)):
        return [[rows[max(i, j)][min(i, j)] for j in range(size)] for i in range(size)]
    if lengths == list(range(size, 0, -1)):
        return [[rows[min(i, j)][abs(i - j)] for j in range(size)] for i in range(size)]
    for index, length in enumerate(lengths, 1):
        if length != size:
            raise ValueError(
                f"{name} must be square, but row {index} of {size} has {length} numbers"
            )
    return rows
