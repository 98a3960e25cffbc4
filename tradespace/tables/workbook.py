"""An .xlsx workbook as rows of cells, each as its author sees it."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from tradespace.core.errors import InputError, TradespaceWarning, show_bytes
from tradespace.core.unit_words import is_common_unit
from tradespace.tables.measurements import superscript
from tradespace.tables.rows import Cell, Row, Sheet, Unsaved, row_of, trimmed

MAX_UNPACKED_BYTES = 600_000_000

#: A formula with no value after it, in a sheet's XML.
_NO_VALUE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*+(?!<(?:\w+:)?v(?:\s[^<>/]*)?>[^<])")
_QUOTED = re.compile(r'"[^"]*"|\\.')
#: A number format with text after its digits, such as ``"$"0.0,,"M"``. Each comma there divides by a thousand.
_WITH_SUFFIX = re.compile(r'(?P<before>[^#0]*)[#0,.]*[#0](?P<commas>,*)(?P<after>(?: |"[^"]*"|\\.)+)')


class _Shown(NamedTuple):
    """What a number format multiplies a value by, and the unit that it then prints."""

    factor: float
    unit: str


@lru_cache(maxsize=1024)
def _shown(number_format: str) -> _Shown | None:
    """The unit that a format prints after a number, if it prints one."""
    if "%" in number_format:
        is_scaled = "%" in _QUOTED.sub("", number_format)  # a quoted sign is only printed
        return _Shown(100 if is_scaled else 1, "%")
    match = _WITH_SUFFIX.fullmatch(number_format.partition(";")[0])
    if not match or not (suffix := re.sub(r'["\\]', "", match["after"]).strip()):
        return None
    currency = re.search("[$€]", match["before"].replace("[$", "["))
    unit = f"{currency[0]} {suffix}" if currency else suffix
    is_multiple_alone = not currency and suffix in ("m", "k", "M")
    return _Shown(1e-3 ** len(match["commas"]), unit) if is_common_unit(unit) and not is_multiple_alone else None


def _run_text(run: Any) -> str:
    """One run of a cell's rich text."""
    is_raised = getattr(getattr(run, "font", None), "vertAlign", None) == "superscript"
    return superscript(str(run)) if is_raised else str(run)


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = _shown(cell.number_format or "")
        return f"{value * shown.factor:.15g} {shown.unit}" if shown else float(value)
    if value is None and formula is not None and formula.data_type == "f" and cell.data_type not in ("s", "str"):
        return Unsaved(formula.coordinate)
    if isinstance(value, list):
        return trimmed("".join(map(_run_text, value)))
    return "" if value is None else trimmed(str(value))


def _unreadable(error: Exception) -> InputError:
    return InputError(f"it is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV.")


def _is_shown_divided(cell: Any) -> bool:
    return isinstance(cell.value, int | float) and (cell.number_format or "").partition(";")[0].endswith(",")


def _sheet_rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    divided = None
    try:
        for each in (sheet, formulas):
            if each is not None and each.parent.read_only:
                each.reset_dimensions()  # the stated size is often wrong
        pairs = itertools.zip_longest(sheet.iter_rows(), formulas.iter_rows() if formulas else (), fillvalue=())
        for line, (cells, written) in enumerate(pairs, start=1):
            divided = divided or next(filter(_is_shown_divided, cells), None)
            yield row_of(line, [_cell(*pair) for pair in itertools.zip_longest(cells, written[: len(cells)])])
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise _unreadable(error) from None
    if divided:
        message = (
            f"sheet {sheet.title!r} shows some numbers in thousands or millions, and their full values are read: cell "
            f"{divided.coordinate} is {divided.value:.15g}. Check that the header's unit is that of the full value."
        )
        warnings.warn(message, TradespaceWarning, stacklevel=2)


def workbook_sheets(raw: bytes) -> list[Sheet]:
    """The visible sheets. One with superscripts is loaded whole, as openpyxl otherwise joins them to the text."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {show_bytes(MAX_UNPACKED_BYTES)}")
        has_superscripts = False
        lacks_values = False
        for name in (name for name in archive.namelist() if "worksheets/" in name or "sharedStrings" in name):
            part = archive.read(name)
            has_superscripts |= b'"superscript"' in part
            lacks_values |= _NO_VALUE.search(part) is not None
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            options = {"read_only": not has_superscripts, "rich_text": has_superscripts}
            book = openpyxl.load_workbook(io.BytesIO(raw), data_only=True, **options)
            formulas = lacks_values and openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
        return [
            Sheet(sheet.title, "", _sheet_rows(sheet, formulas[sheet.title] if formulas else None))
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        ]
    except Exception as error:
        raise _unreadable(error) from None
