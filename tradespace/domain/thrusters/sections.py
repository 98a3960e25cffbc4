"""Sorts the lines of a throttle table into thrusters, and accounts for every line that might be data."""

import re
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

from tradespace.core import units
from tradespace.core.errors import InputError, TradespaceWarning, fold
from tradespace.core.quantities import GLOSSARY
from tradespace.domain.thrusters import emtg, propellants
from tradespace.domain.thrusters.points import PRODUCT_FACTS, QUANTITIES, SPELLINGS, PointReader, enough
from tradespace.tables.mixed_units import with_implied_units
from tradespace.tables.rows import DITTOS, Row
from tradespace.tables.table import (
    BLANKS,
    Column,
    Table,
    is_comment,
    is_numeric,
    is_total,
    recognize,
    warn_of_lines,
    with_unit_row,
)
from tradespace.tables.unread import BadRows, unread_columns, warn_of_columns, warn_of_short_rows

#: What a line above the rows may set, as in ``PPU efficiency: 0.93``.
_SETTINGS = ("product", "propellant", *PRODUCT_FACTS)
#: The name of a column of labels that the user has been asked about.
_QUERIED = "queried"
#: The labels of operating points, which are not the names of products.
_LEVEL = re.compile(
    r"(?i)[a-z]|(e?tl|op|[pt]|point|level|mode|run|test|step|case)?[ #_-]*[\d.]+[a-z]?"
    r"|(low|mid|med|high|min|max|nom|full).*"
)
_LEVEL_HEADER = re.compile(
    r"(?i).*(point|level|mode|setting|run|test|step|condition|note|comment|remark|source|date).*"
)
#: The signs before a fact that is known only as a bound, where to take the bound errs on the safe side.
_SAFE_BOUNDS = {"life": ">≥", "throughput": ">≥", "ppu_efficiency": ">≥", "mass": "<≤", "processor_mass": "<≤"}
_AS_ABOVE = (*BLANKS, *DITTOS)
_MAKER_HEADERS = ("vendor", "manufacturer", "maker", "supplier", "company")
#: The folded headers of columns that only label the rows.
_ROW_LABELS = (
    "level",
    "throttle_level",
    "throttle",
    "point",
    "test_point",
    "operating_point",
    "mode",
    "id",
    "no",
    "no.",
)


@dataclass
class Section:
    """The rows of one product on one propellant."""

    product: str | None
    propellant: str | None
    reader: PointReader
    points: list[dict[str, float]] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    bad_rows: BadRows = field(default_factory=BadRows)
    makers: set[str] = field(default_factory=set)

    @property
    def fault(self) -> InputError | None:
        """Why it cannot be used, if none of its rows can be read."""
        return None if self.points else self.bad_rows.first


def _text(row: Row) -> str:
    return " ".join(f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row.cells if cell != "").lstrip(
        "# "
    )


def _setting(row: Row, delimiter: str) -> tuple[str, Any] | None:
    """The name and value of a line such as ``Propellant, Xe`` or ``# PPU efficiency = 93%``."""
    cells = [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row.cells if cell != ""]
    text = (delimiter if delimiter in (",", " ") else "\t").join(cells)
    parts = re.split(r"\s*[:=]\s*[,\t]?|\s*[,\t]\s*| (?=[\d.]+ ?%?$)", text, maxsplit=1)
    columns = recognize(Row(row.line, [parts[0]]), SPELLINGS) if len(parts) == 2 and parts[1] else []
    if (
        not columns
        or columns[0].name not in _SETTINGS
        or recognize(Row(row.line, [*re.split("[,\t]", parts[1])]), SPELLINGS)
    ):
        return None
    (column,), value = columns, parts[1].strip()
    if column.name not in PRODUCT_FACTS:
        return None if len(cells) > 2 and delimiter != " " else (column.name, value)
    if not is_numeric(value):
        return None
    value = re.split(r"\t|,(?=\D)", value)[0]
    try:
        return column.name, units.read(
            f"{value} {column.unit}" if value[-1].isdigit() else value, GLOSSARY[column.name]
        )
    except InputError as error:
        warnings.warn(f"line {row.line} is left out: {error}", TradespaceWarning, stacklevel=2)
        return None


def _with_labels(reader: PointReader) -> PointReader:
    """Find gases and products in columns whose headers do not say so."""
    table, columns = reader.table, dict(reader.columns)
    rows = [row for row in table.rows if reader.numbers_in(row) > 1 and not is_comment(row) and not is_total(row)]
    others = {*table.other_headers, *range(min(c.index for c in table.columns))}
    for index in sorted(others, key=lambda k: (fold(table.other_headers.get(k, "")) != "name", k)):
        header = table.other_headers.get(index, "")
        column = Column("", "", header, "", index)
        labels = {cell for row in rows if isinstance(cell := column.cell(row), str) and cell and not is_numeric(cell)}
        labels -= {*DITTOS}
        if labels and all(fold(label) in propellants.SPELLINGS for label in labels):
            columns.setdefault("propellant", column)
        elif (
            "product" in columns
            or len(labels) < 2
            or _LEVEL_HEADER.fullmatch(header)
            or any(map(_LEVEL.fullmatch, labels))
        ):
            continue
        elif fold(header) == "name":
            columns["product"] = column
        elif index < min(c.index for c in reader.essential):
            remedy = f"If column {index + 1}, {header!r}, names several, head it 'Thruster'."
            message = f"{reader.source}: the rows are read as one thruster. {remedy}"
            warnings.warn(message, TradespaceWarning, stacklevel=2)
            columns[_QUERIED] = column
    return replace(reader, columns=columns)


def _block_reader(table: Table, source: str) -> PointReader:
    """The reader of the rows under one header."""
    reader = PointReader.of(table, source)
    rows = table.rows
    for name in (name for name in PRODUCT_FACTS if name in reader.columns):  # a point's efficiency checks its units
        rows = with_implied_units(table, reader.columns[name], rows, QUANTITIES[name], source)
    return _with_labels(replace(reader, table=replace(reader.table, rows=rows)))


class _Sorter:
    """Goes down a table, keeping what the latest titles, settings and cells say the rows belong to."""

    def __init__(self, table: Table, source: str, propellant: str | None) -> None:
        self.source = source
        #: A reader for each header so far.
        self.readers = [_block_reader(table, source)]
        self.state: dict[str, Any] = {"propellant": propellant}
        self.sections: dict[tuple[str | None, str | None], Section] = {}
        self.remarks: set[str] = set()
        #: The rows that gave points, by the number of their header.
        self.read_rows: dict[int, list[Row]] = {}
        #: The lines that were left out, by the reason.
        self.skipped: dict[str, list[int]] = {}
        #: The text since the last row of numbers; and the line that began a block which is no part of the table.
        self.notes: list[Row] = []
        self.other_block: Row | None = None
        for row in table.preamble:
            self._note(row, initial=True)
        self.first_title = self._title()
        self.notes.clear()

    @property
    def reader(self) -> PointReader:
        return self.readers[-1]

    def _note(self, row: Row, initial: bool = False) -> None:
        if setting := _setting(row, self.reader.table.delimiter):
            if setting[0] == "product" and self.state.get("product"):  # the last one's facts are not this one's
                self.state = {"propellant": self.state["propellant"]}
            self.state[setting[0]] = setting[1]
            self.notes.clear()
        elif text := _text(row).strip("-=:_ "):
            gas = propellants.propellant_in(text)
            if gas and initial:
                self.state["propellant"] = self.state["propellant"] or gas
            if gas and not initial and len(text.split()) == 1:
                self.state["propellant"] = gas
            else:
                self.notes.append(row)

    def _title(self) -> Row | None:
        return self.notes[-1] if self.notes else None

    def _skip(self, row: Row, why: str) -> None:
        self.skipped.setdefault(why, []).append(row.line)

    def _new_header(self, row: Row, columns: list[Column], below: list[Row]) -> list[Row]:
        """Begin another block. Under a title it is another thruster; a bare header is only a new page."""
        columns, below = with_unit_row(columns, below)
        self.readers.append(
            _block_reader(replace(self.reader.table, header=row, columns=columns, rows=below), self.source)
        )
        title = self._title()
        gas = title and propellants.propellant_in(_text(title))
        if gas and self.state["propellant"] not in (None, gas):
            self.state["propellant"] = gas
        elif title and self.sections and not is_comment(title) and "product" not in self.reader.columns:
            for section in self.sections.values():
                section.product = section.product or (self.first_title and _text(self.first_title))
            self.state |= {"product": _text(title), "propellant": gas or self.state["propellant"]}
        elif title and self.sections and "product" not in self.reader.columns:
            self.remarks.add(
                f"the rows under line {title.line} are read as more of the same thruster. If they are another, "
                "write 'Thruster: NAME' there."
            )
        self.notes, self.other_block = [], None
        return self.reader.table.rows

    def _data(self, row: Row) -> None:
        columns = self.reader.columns
        notes = [note for note in self.notes if not is_comment(note) and self.sections]
        if "product" in columns and columns["product"].cell(row) not in _AS_ABOVE:
            for note in notes:
                self._skip(note, "text with no figures is taken for a heading. Put # before it to silence this.")
        elif notes:
            raise InputError(
                f"line {row.line} looks like more of the table, after the text in line {notes[-1].line}. Put # before "
                "that text if it is, write 'Thruster: NAME' there if it is another thruster, or remove these rows."
            )
        for note in self.notes:
            if (gas := propellants.propellant_in(_text(note))) and gas != self.state["propellant"] and self.sections:
                self.remarks.add(
                    f"line {note.line} mentions {gas}. If the rows under it run on that, write 'Propellant: {gas}'."
                )
        self.notes.clear()
        for name in ("product", "propellant"):  # a blank means "as above", as under a merged cell
            if name in columns and columns[name].cell(row) not in _AS_ABOVE:
                self.state[name] = columns[name].text(row)
        product, gas = self.state.get("product"), self.state["propellant"]
        gas = gas and propellants.propellant_name(gas)
        section = self.sections.setdefault((product and fold(product), gas), Section(product, gas, self.reader))
        with section.bad_rows.at(row.line):
            self.reader.table.check_width(row)  # a shifted row has no facts either
            self._take_facts(section, row)
            section.points += self.reader.points(row, gas, self.remarks)
            self.read_rows.setdefault(len(self.readers) - 1, []).append(row)
            self._take_maker(section, row)

    def _take_maker(self, section: Section, row: Row) -> None:
        for index, header in self.reader.table.other_headers.items():
            if fold(header) in _MAKER_HEADERS and index < len(row.cells) and row.cells[index] not in _AS_ABOVE:
                section.makers.add(fold(str(row.cells[index])))
        if len(section.makers) > 1:
            self.remarks.add(
                f"the rows of several makers are read as one thruster, {section.product or 'with no name'}. Give each "
                "product a name of its own, in a column 'Thruster'."
            )

    def _take_facts(self, section: Section, row: Row) -> None:
        for name in PRODUCT_FACTS:
            if (value := self._fact(name, row)) is not None:
                if section.facts.setdefault(name, value) != value:
                    self.remarks.add(
                        f"{name} differs between the rows of one thruster, and the lowest is kept. If they are "
                        "several products, name them in a column 'Thruster'."
                    )
                section.facts[name] = min(value, section.facts[name])

    def _fact(self, name: str, row: Row) -> float | None:
        """Read a product's fact from the row, or else from a setting above. One that cannot be read spoils nothing."""
        if (column := self.reader.columns.get(name)) and column.cell(row) not in _AS_ABOVE:
            if column.text(row)[0] in _SAFE_BOUNDS[name]:
                self.remarks.add(f"where the {name} is only a bound, as in {column.header!r}, that bound is used.")
                row = column.with_cell(row, column.text(row)[1:].lstrip("= "))
            try:
                return self.reader.value(name, row)
            except InputError as error:
                self.remarks.add(f"the {name} is left out: {error}")
        return self.state.get(name)

    def sort(self) -> None:
        """Read every row."""
        rows, k, after_gap = self.reader.table.rows, 0, False
        while k < len(rows):
            row, k, reader = rows[k], k + 1, self.reader
            numbers, filled = reader.numbers_in(row), sum(cell != "" for cell in row.cells)
            first = reader.table.columns[0]
            comment = is_comment(row) or (first.index == 0 and re.match(r"#\d", str(first.cell(row))) is not None)
            columns = [] if numbers or filled < 2 else recognize(row, SPELLINGS)
            if enough({column.name for column in columns}):
                rows, k = self._new_header(row, columns, rows[k:]), 0
            elif not _text(row).strip("-=:_ "):
                after_gap = True
                continue
            elif _setting(row, reader.table.delimiter) or (
                filled == 1 and re.search(r"[^\W\d]{3}|^[^\d]*$", _text(row))
            ):
                self._note(row)
            elif comment:
                if not numbers and self.sections and filled == len(reader.table.header.cells) > 2:
                    self.other_block = row
                elif first.index > 0 and re.match(r"# ?\d", str(row.cells[0])) and numbers:
                    self._skip(row, "a line that starts with # is a comment. Remove the # to use it.")
            elif self.sections and is_total(row):
                continue
            elif not numbers:
                if (
                    after_gap
                    and self.sections
                    and not reader.could_be_point(rows[min(k, len(rows) - 1)], self.state["propellant"])
                ):
                    self.other_block = row
                else:
                    self._skip(row, "no numbers were found there. Put # before such a line to silence this.")
            elif self.other_block or (
                after_gap and self.sections and filled <= 2 < len(reader.essential) and numbers < 2
            ):
                if not self.other_block or reader.could_be_point(row, self.state["propellant"]):
                    self._skip(row, "it seems to belong to another block. Repeat the header above it to have it read.")
            else:
                self._data(row)
            after_gap = False


def _unread(reader: PointReader) -> list[str]:
    """The columns under one header that no row was read from."""
    names = (reader.used | {_QUERIED, *_SETTINGS}) & reader.columns.keys()
    unremarkable = (*_ROW_LABELS, *emtg.UNUSED_COLUMNS) if emtg.is_throttle_table(reader.table) else _ROW_LABELS
    return unread_columns(reader.table, {reader.columns[name].index for name in names}, unremarkable)


def read_sections(table: Table, source: str, propellant: str | None) -> list[Section]:
    """The thrusters in a table. ``propellant`` is that of rows which name none."""
    sorter = _Sorter(table, source, propellant)
    sorter.sort()
    if not sorter.sections:
        raise InputError("it has 0 rows of numbers under its header. Give at least one.")
    if all(section.fault for section in sorter.sections.values()) and not table.sheet:
        raise next(section.fault for section in sorter.sections.values() if section.fault)
    for why, lines in sorter.skipped.items():
        warn_of_lines(source, lines, why)
    for section in (section for section in sorter.sections.values() if not section.fault):
        section.bad_rows.warn(source)
    for number, rows in sorter.read_rows.items():
        warn_of_short_rows(sorter.readers[number].table, rows, source)
    warn_of_columns(source, dict.fromkeys(name for reader in sorter.readers if reader.used for name in _unread(reader)))
    for remark in sorted(sorter.remarks)[:10]:
        warnings.warn(f"{source}: {remark}", TradespaceWarning, stacklevel=2)
    return list(sorter.sections.values())
