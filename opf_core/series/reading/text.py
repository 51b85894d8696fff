"""The rows of a text file, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from opf_core.errors import InputError
from opf_core.series.reading.numbers import is_missing, is_number
from opf_core.series.reading.result import Question
from opf_core.series.reading.stamps import parse_stamp
from opf_core.study.series import SeriesReading

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic", "cp1253": "Greek"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a\x00"))
DECIMAL_MARKS = {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"}
SPACES = " "


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: dict[int, list[str]]  # those that are not empty, by their number in the file
    separator: str = ""
    notes: tuple[str, ...] = ()


def sample(items: Sequence, count: int = 200) -> Sequence:
    """Rows from the whole file, at a stride that does not coincide with a daily pattern."""
    return items if len(items) <= 2 * count else items[:: len(items) // count // 6 * 6 + 1]


def split_text(text: str, reading: SeriesReading, notes: tuple[str, ...] = ()) -> Sheet:
    lines = io.StringIO(text.translate(_INVISIBLE), newline=None).read().split("\n")
    filled = [line for line in lines if line.strip()]
    if filled and all(re.fullmatch(r'"([^"]|"")*"', line) for line in sample(filled)):
        lines = [line[1:-1].replace('""', '"') for line in lines]  # whole lines saved as single cells
        filled = [line for line in lines if line.strip()]
    separator = _separator(filled, reading)
    try:
        rows = {number: cells for number, cells in _split(lines, separator) if any(cells)}
    except csv.Error as error:
        raise InputError(f'{reading.file.name} is not a table, or has a quote (") that is never closed.') from error
    return Sheet(rows, separator, notes)


def rows_under(text: str) -> list[dict[int, list[str]]]:
    """The rows under each usual separator, for a table of words, whose headings tell which one is right."""
    lines = io.StringIO(text.translate(_INVISIBLE), newline=None).read().split("\n")
    tables = []
    for separator in "\t;,|":
        with suppress(csv.Error):
            tables.append({number: cells for number, cells in _split(lines, separator) if any(cells)})
    return tables


def decode(content: bytes, reading: SeriesReading) -> tuple[str, tuple[str, ...]]:
    name = reading.file.name
    encoding = reading.encoding or next((code for mark, code in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) // 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), ()
    except (ValueError, LookupError) as error:
        if encoding:
            message = f"{name} is not text in the encoding {encoding}. Set another encoding, or save it as CSV UTF-8."
            raise Question(message, "encoding", {"utf-8": "Unicode", **_CODE_PAGES}) from error
    encoding = _code_page(content)
    note = f"The text is not Unicode and is read as {encoding}. If names look wrong, set the encoding."
    return content.decode(encoding, errors="replace"), (note,)


def _code_page(content: bytes) -> str:
    """Only names depend on it. A few accents cannot tell Latin code pages apart, but whole words tell a script."""
    words = re.findall(rb"[\x80-\xff]{4,}", content[:100_000])
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(words), cp_isolation=["cp1251", "cp1253", "gb18030", "cp932", "cp949"]).best()
    return match.encoding if match else "cp1251"


def _split(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator in ("", SPACES):
        for number, line in enumerate(lines, start=1):
            cells = re.findall(r'"[^"]*"|\S+(?: [\[(]\S+[\])]| [AP]M\b)?', line) if separator else [line]
            yield number, [cell.strip().strip('"') for cell in cells]
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip().strip("'").removeprefix('="').removesuffix('"') for cell in cells]


def _separator(lines: list[str], reading: SeriesReading) -> str:
    """The first under which most lines with digits are cells of times and numbers."""
    tried = [line[:20_000] for line in sample(lines) if re.search(r"\d", line)]
    counts = {mark: sum(_is_row(line, mark) for line in tried) for mark in ("\t", ";", "|", ",", SPACES)}
    if 2 * max(counts.values()) < sum(is_number(line.strip()) for line in tried) or not any(counts.values()):
        return ""
    separator = next(mark for mark, count in counts.items() if 2 * count > max(counts.values()))
    if separator == "," and all(is_number(line.strip()) for line in tried[1:]):
        return _comma_in_numbers(lines, reading)
    return separator


def _is_row(line: str, separator: str) -> bool:
    cells = next(_split([line], separator))[1]
    if len(cells) < 2:
        return False
    if any(map(parse_stamp, cells[:8])):
        return any(is_number(cell) or is_missing(cell) for cell in cells)
    if is_number(cells[0]) and is_number(cells[-1]) and separator in "\t;|":
        return True
    return all(is_number(cell) or is_missing(cell) for cell in cells) or sum(map(is_number, cells)) >= 3


def _comma_in_numbers(lines: list[str], reading: SeriesReading) -> str:
    """Lines such as 0,5 are one number or two."""
    if reading.decimal:
        return "" if reading.decimal == "," else ","
    if not is_number(lines[0].strip()):
        return "," if "," in lines[0] else ""
    if any("." in line or line.count(",") > 1 for line in lines):
        return ","
    example = next(line for line in lines if "," in line)
    raise Question(
        f'{reading.file.name}: "{example}" may be one number or two.',
        "decimal",
        DECIMAL_MARKS,
        'Set decimal to "," or ".".',
    )
