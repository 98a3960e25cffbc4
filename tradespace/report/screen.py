"""An answer as plain text, 100 columns wide. In brief it fits one screen."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from tradespace.core.columns import paragraph
from tradespace.report.lines import Line
from tradespace.report.table import Table
from tradespace.results.columns import inputs_in_a_line

SCREEN_LINES = 40
_LABEL_WIDTH = 13
#: The most rows of a table and texts under a label, tried in turn until the answer fits.
_ALLOWANCES = ((8, 6), (5, 4), (4, 3), (3, 2), (2, 1))


def _labelled(lines: Sequence[Line]) -> str:
    return "\n".join(
        paragraph(text, f"  {'' if number else line.label:<{_LABEL_WIDTH}}", hang=2)
        for line in lines
        for number, text in enumerate(line.texts)
    )


def _joined(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def in_full(title: str, lines: Sequence[Line], tables: Sequence[Table]) -> str:
    """Every line, and every row of every table."""
    return _joined(title, _labelled(lines), *map(str, tables))


def _first_texts(line: Line, most: int) -> Line:
    if len(line.texts) <= most + 1:
        return line
    return line._replace(texts=[*line.texts[:most], f"--details shows {len(line.texts) - most} more."])


def _few_rows(table: Table, most: int) -> Table:
    """One row more than is allowed takes no more room than a remark that it is left out."""
    few = table if table.row_count <= most + 1 else table.abridged(most)
    unused = [each for each in few.columns if not each.is_number and not "".join(each.texts())]
    return replace(few, columns=[each for each in few.columns if each not in unused], notes=[]) if unused else few


def _briefly(table: Table, most: int, chosen: Collection[str]) -> str:
    """Its title names the choices that it holds. The answer's own lines have the rest of the setting."""
    held = [each for each in table.shared_inputs if each.key in chosen] if table.is_of_several_designs else []
    heading = f"{table.title}, for {inputs_in_a_line(held)}" if held else table.title
    return _few_rows(table, most).narrowed().text(heading, "--details shows more.")


def _attempts(title: str, lines: Sequence[Line], tables: Sequence[Table], chosen: Collection[str]) -> Iterator[str]:
    """The answer at less and less length. At last each table gives way to its chief row."""
    lines = [line for line in lines if not line.is_detail]
    for rows, texts in _ALLOWANCES:
        words = _labelled([_first_texts(line, texts) for line in lines])
        shown = [_briefly(table, rows, chosen) for table in tables]
        yield _joined(title, words, *shown)
    for count in range(len(tables) - 1, -1, -1):
        gists = [paragraph(f"{table.title}: {table.gist}", "", hang=2) for table in tables[count:]]
        yield _joined(title, words, *shown[:count], "\n".join([*gists, "--details shows those tables."]))


def in_brief(title: str, lines: Sequence[Line], tables: Sequence[Table], chosen: Collection[str]) -> str:
    """As much as fits one screen. ``chosen`` has the dimensions that the answer chose along."""
    for text in _attempts(title, lines, tables, chosen):
        if text.count("\n") < SCREEN_LINES:
            break
    return text
