"""A table whose every row carries the inputs that identify it. The terminal, the page and a workbook show these."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from tradespace.core.columns import count_that_fit, in_columns, paragraph
from tradespace.figures.thinning import by_priority
from tradespace.kernels.runtime.arrays import Integers
from tradespace.results.columns import Column, column_of, in_rows, inputs_in_a_line, inputs_of
from tradespace.results.run import Run
from tradespace.results.words import words_of

#: So many inputs that only move with a swept one are shown beside it. A download has them all.
_MOST_MOVING = 3
_IN_A_GIST = 4
_REMARK = "remark"
EXPORT_HAS_ALL = "Select others, or export the analysis for all."


@dataclass(frozen=True, eq=False)
class Table:
    """Some columns, with a title and remarks."""

    title: str
    columns: Sequence[Column]
    #: What identifies each row. Those that all the rows share are named once, under the title.
    inputs: Sequence[Column] = ()
    notes: Sequence[str] = ()
    #: The row of the recommended design.
    marked: int | None = None
    #: Choices that the whole table is about, and that are none of its inputs.
    about: Sequence[Column] = ()
    #: How many rows there are in all, where it holds only some of them.
    total: int | None = None
    #: Whether its rows run from the best down. If they do not, the rows to keep first when it is abridged.
    is_ranked: bool = False
    key_rows: Sequence[int] = ()

    @classmethod
    def of_words(cls, title: str, headings: list[str], rows: list[list[str]], notes: Sequence[str] = ()) -> "Table":
        """A table whose cells are all text."""
        columns = [Column.of_words(heading, [row[index] for row in rows]) for index, heading in enumerate(headings)]
        return cls(title, columns, notes=notes)

    @classmethod
    def of_variables(
        cls, title: str, run: Run, sizes: Mapping[str, int], names: Iterable[str], prefix: str = ""
    ) -> "Table":
        """A row for each point of a grid. The variables of an analysis have a ``prefix``, which titles leave out."""
        inputs = inputs_of(run, sizes)
        taken = {each.key for each in inputs}
        own = [name for name in dict.fromkeys(names) if prefix + name in run and prefix + name not in taken]
        return cls(title, [column_of(run, prefix + name, sizes, like=name) for name in own], inputs)

    @property
    def row_count(self) -> int:
        """How many rows it has."""
        return max((each.values.size for each in (*self.inputs, *self.columns) if each.values.ndim), default=1)

    def take(self, rows: Integers) -> "Table":
        """Some of its rows, in any order."""
        new_rows = {old: new for new, old in enumerate(rows.tolist())}
        return replace(
            self,
            columns=[each.take(rows) for each in self.columns],
            inputs=[each.take(rows) for each in self.inputs],
            marked=None if self.marked is None else new_rows.get(self.marked),
            key_rows=[new_rows[row] for row in self.key_rows if row in new_rows],
        )

    def abridged(self, most: int) -> "Table":
        """At most so many rows: the first of a ranking, or else the key rows and others from end to end."""
        count = self.row_count
        if count <= most:
            return self
        rows = np.arange(most) if self.is_ranked else by_priority(count, most, self.key_rows)
        return replace(self.take(rows), total=self.total or count)

    @property
    def is_whole(self) -> bool:
        """Whether it holds all its rows."""
        return self.row_count >= (self.total or 0)

    def remarks(self, for_the_rest: str) -> list[str]:
        """Its notes, and where to find any rows that it leaves out."""
        return [
            *self.notes,
            *([] if self.is_whole else [f"These are {self.row_count} of {self.total:,} rows. {for_the_rest}"]),
        ]

    @property
    def gist(self) -> str:
        """Its chief row in a line, after how many there are."""
        row = self.take(np.array([next(iter(self.key_rows), 0)]))
        shown = [
            row_column
            for column, row_column in zip((*self.inputs, *self.columns), (*row.inputs, *row.columns), strict=True)
            if column in self.shown
        ]
        known = [each for each in shown if each.texts() not in (["-"], [""])]
        values = [f"{each.title} = {each.labels()[0]}" for each in known if each.key != _REMARK][:_IN_A_GIST]
        remarks = [f" ({each.texts()[0]})" for each in known if each.key == _REMARK]
        count = self.total or self.row_count
        return (f"of {count:,} rows, one is " if count > 1 else "") + ", ".join(values) + "".join(remarks)

    def noted(self, *notes: str) -> "Table":
        """The same table with further remarks."""
        return replace(self, notes=[*self.notes, *filter(None, notes)])

    def with_proof(self, run: Run, sizes: Mapping[str, int], unknown_figures: Mapping[str, xr.Variable]) -> "Table":
        """The table of a grid, with a remark after its first column wherever a constrained figure is unknown."""
        if not unknown_figures:
            return self
        lacking = [np.broadcast_to(in_rows(each, sizes), self.row_count) for each in unknown_figures.values()]
        is_proven = ~np.any(lacking, axis=0)
        unknown = " or ".join(words_of(run.whole, name) for name in unknown_figures)
        remarks = Column.of_words(_REMARK, np.where(is_proven, "", "unproven").tolist())
        marked = replace(self, columns=[*self.columns[:1], remarks, *self.columns[1:]])
        return marked.noted(f"Unproven: the {unknown} is not known, and a constraint bounds it.")

    def _is_in_each_row(self, column: Column) -> bool:
        return column.varies or (column is self.inputs[0] and column.values.ndim > 0)

    @property
    def shown(self) -> list[Column]:
        """The inputs in which its rows differ, and then its own columns."""
        inputs = [each for each in self.inputs if self._is_in_each_row(each) and not each.is_implied]
        moving = [each for each in inputs[1:] if not each.dim][_MOST_MOVING:]
        return [*(each for each in inputs if each not in moving), *self.columns]

    @property
    def shared_inputs(self) -> list[Column]:
        """The inputs that are the same in every row."""
        return [each for each in self.inputs if not (self._is_in_each_row(each) or each.is_implied)]

    @property
    def is_of_several_designs(self) -> bool:
        """Whether its rows are different designs, and not the parts of one."""
        return any(each.dim and each.varies for each in self.inputs)

    @property
    def where(self) -> str:
        """Those in words; empty if there is none."""
        return f"For {inputs_in_a_line(self.shared_inputs)}." if self.shared_inputs else ""

    @property
    def rows(self) -> list[list[str]]:
        """The text of the columns that are `shown`."""
        cells = [each.texts() * (1 if each.values.ndim else self.row_count) for each in self.shown]
        return [list(row) for row in zip(*cells, strict=True)]

    def _as_text(self) -> tuple[list[str], list[list[str]]]:
        headings = [each.heading for each in self.shown]
        if self.marked is None:
            return headings, self.rows
        return ["", *headings], [["*" if index == self.marked else "", *row] for index, row in enumerate(self.rows)]

    def narrowed(self) -> "Table":
        """The table without the last of its own columns, as far as those do not fit the terminal."""
        headings, rows = self._as_text()
        excess = len(headings) - count_that_fit(headings, rows)
        return replace(self, columns=self.columns[: max(len(self.columns) - excess, 1)])

    def text(self, heading: str, for_the_rest: str) -> str:
        """The table for the terminal, under a heading."""
        body = in_columns(*self._as_text(), labels=1 if self.marked is None else 2)
        return "\n".join([paragraph(heading, ""), body, *(paragraph(note, "") for note in self.remarks(for_the_rest))])

    def __str__(self) -> str:
        return self.text(f"{self.title}. {self.where}" if self.where else self.title, EXPORT_HAS_ALL)
