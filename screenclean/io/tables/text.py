"""From the bytes of a delimited file to its rows of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from screenclean.inputs.numerals import is_number

# The number of a row, and its cells with a line break between them. Making a string of each cell
# of a wide table would take longer than converting them all to numbers.
Row = tuple[int, str]

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# In order of preference: a comma may be a decimal mark, and a space part of a name.
_SEPARATORS = "\t;|, "
# Bytes that Windows-1252 lacks, the long runs of other scripts, and UTF-8 within a damaged file.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}"
)
# The letters that each language adds to the alphabet, in the code page that it is written in.
_LANGUAGES = {
    "1252": "àâæçéèêëîïôœùûüÿ äöüß áéíñóúü áàâãçéêíóôõú àèéìòù åäæéøö áæðéíóöúýþ",
    "1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
}
_INDENT = re.compile(r"^ +", re.MULTILINE)
_FROM_MARK = re.compile(r"[.,].*")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None, note: Callable[[str], None] | None = None) -> str:
    """The text of a file, in the encoding that it marks, else `encoding`, else UTF-8.

    What is not UTF-8 is read in a Latin code page of Windows if it looks so, and `note` can say it.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    may_guess = note is not None and not (marked or encoding)
    encoding = marked or encoding or _unmarked_encoding(data[:400])
    try:
        sample = data[:4000].decode(encoding, errors="replace")
        if len(_CONTROL.findall(sample)) > len(sample) / 25:
            raise ValueError(
                "This is not a table in a known format. Save it as CSV, TSV, .xlsx, Parquet, "
                ".rds or .RData."
            )
        text = data.decode(encoding)
    except LookupError:
        raise ValueError(
            f"{encoding!r} is not a known encoding. Examples are cp1252, cp1251 and shift_jis."
        ) from None
    except UnicodeDecodeError as error:
        line = len((error.object[: error.start] + b" ").splitlines())
        if not (note and may_guess and encoding == "utf-8") or _NOT_WESTERN.search(data):
            raise ValueError(
                f"Line {line} is not {encoding} text (byte {error.object[error.start]:#x}). Save "
                "the file as UTF-8, or name its encoding with --encoding, such as cp1252 "
                "(Western), cp1250 (Central European), cp1251 (Cyrillic), cp932 or gbk."
            ) from None
        page = "1250" if _one_language(data, "1250") > _one_language(data, "1252") else "1252"
        text, at = data.decode(f"cp{page}"), error.start
        word = re.split(r'[\t\r\n;|,"]', text[max(at - 20, 0) : at])[-1]
        word += re.split(r'[\t\r\n;|,"]', text[at : at + 20])[0]
        other = word.encode(f"cp{page}").decode("cp1250", "replace")
        example = f" cp1250, which gives {other!r}" * (other != word)
        note(
            f"Read as Windows-{page}, which gives {word!r} on line {line}. If that is wrong, give "
            f"--encoding{example}."
        )
    text = text.replace("\0", "") if "\0" in text else text
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return text.rstrip("\x1a")


def _one_language(data: bytes, page: str) -> bool:
    """Whether a code page makes the words those of one language. Signs, as in m³, end a word."""
    inner = b"".join(re.findall(rb"[\x80-\xff](?=[a-z\xe0-\xff])", data))
    letters = set(inner.decode(f"cp{page}", "replace").lower()).difference("µ°€‘’“„«–—\xa0")
    return any(map(letters.issubset, _LANGUAGES[page].split()))


def _unmarked_encoding(start: bytes) -> str:
    """UTF-16 shows in the zero byte beside each digit and separator."""
    for offset, name in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4:
            return name
    return "utf-8"


def find_separator(lines: list[str]) -> str:
    """The separator that cuts the most numbers out of the first lines."""
    sample = [line[:2000] for line in lines[:60]]

    def merit(separator: str) -> tuple[int, int]:
        rows = csv.reader(sample, delimiter=separator, skipinitialspace=True)
        cells = [cell for row in rows for cell in row]
        numbers = sum(count for cell, count in Counter(cells).items() if is_number(cell))
        return numbers, 0 if numbers or separator == " " else len(cells)

    return max(_SEPARATORS, key=merit)


def joined(cells: list[str]) -> str:
    """Cells as those of a `Row`. A line break within one becomes a space."""
    if any(map("".join(cells).__contains__, "\n\r\x1f")):
        cells = [" ".join(cell.split()) for cell in cells]
    return "\n".join(cells)


def split_rows(lines: list[str], separator: str) -> Iterator[Row]:
    """The cells of each row, with the number of the line on which it starts."""
    mark = re.escape(separator)
    padding = re.compile(rf'" +(?={mark}|$)')
    # R's write.table puts a backslash before a quote within quotes.
    escaped = re.compile(rf'\\"(?!{mark}|$)')

    def unquoted(text: str) -> str:
        if separator == " ":
            return "\n".join(filter(None, text.replace("\x1f", " ").split(" ")))
        text = text.replace(separator, "\n").replace("\x1f", " ")
        return _INDENT.sub("", text) if " " in text else text

    def tidy(line: str) -> str:
        line = line if separator == " " else padding.sub('"', line)
        return escaped.sub('""', line) + "\n"

    spaced = (line.replace("\t", " ").strip(" ") if separator == " " else line for line in lines)
    numbered = enumerate(spaced, start=1)
    for number, line in numbered:
        if '"' not in line:
            yield number, unquoted(line)
            continue
        # Often only the first cells have quotes, and the others need no parser.
        end = line.find(separator, line.rfind('"'))
        closed = end >= 0 and line.count('"') % 2 == 0 and '\\"' not in line
        source = [line[:end]] if closed else chain([line], (more for _, more in numbered))
        try:
            cells = next(
                csv.reader(
                    map(tidy, source), delimiter=separator, skipinitialspace=True, strict=True
                )
            )
        except csv.Error as error:
            raise ValueError(
                f"Line {number} cannot be split at {separator!r} ({error}). Close its quotation "
                "marks, or give the separator with --sep."
            ) from None
        yield number, joined(cells) + (f"\n{unquoted(line[end + 1 :])}" if closed else "")


def marked_cells(rows: Iterable[Row]) -> Iterator[str]:
    """The cells that have a point or a comma."""
    for _, cells in rows:
        for match in _FROM_MARK.finditer(cells) if "." in cells or "," in cells else ():
            yield cells[cells.rfind("\n", 0, match.start()) + 1 : match.end()]
