"""The short tables that sum a result up, for the terminal and for the report."""

from dataclasses import dataclass, replace

from tradespace.analysis.knee import is_in_doubt
from tradespace.core.columns import in_columns, paragraph
from tradespace.core.status import LAST_VALID
from tradespace.engine.model import LEG
from tradespace.report.headline import headline_of
from tradespace.results.rows import pieces, rows
from tradespace.results.run import Run
from tradespace.results.variables import variables_of
from tradespace.results.words import words_of

_HEADLINES_SHOWN = 5

_KNEE_NOTES = {
    "empty": "no design on the curve is feasible",
    "straight": "the curve does not bend",
    "below_range": "the knee lies before the curve's second feasible sample: sweep more finely there, or from lower",
    "above_range": "the knee lies after the curve's last feasible sample but one: extend the sweep",
    "too_few_points": "fewer than three designs on the curve are feasible",
    "in_gap": "the knee lies beside designs that are ruled out",
}


@dataclass(frozen=True)
class Summary:
    """A table with its title and the remarks under it."""

    title: str
    #: What each column holds, which is a variable's name where there is one; and its heading.
    keys: list[str]
    headings: list[str]
    rows: list[list[str]]
    notes: list[str]
    #: The row of the recommended design.
    marked: int | None = None

    @classmethod
    def of_words(cls, title: str, headings: list[str], rows: list[list[str]], notes: list[str]) -> "Summary":
        """A table whose columns are no variables."""
        return cls(title, [f"the {heading}" for heading in headings], headings, rows, notes)

    def without(self, key: str) -> "Summary":
        """The same table less one column."""
        kept = [index for index, each in enumerate(self.keys) if each != key]
        keys, headings, *rows = ([row[index] for index in kept] for row in (self.keys, self.headings, *self.rows))
        return replace(self, keys=keys, headings=headings, rows=rows)

    def __str__(self) -> str:
        rows = [["*" if k == self.marked else "", *row] for k, row in enumerate(self.rows)]
        table = in_columns(self.headings, self.rows) if self.marked is None else in_columns(["", *self.headings], rows)
        return "\n".join([self.title, table, *(paragraph(note, "") for note in self.notes)])


def headlines(run: Run, prefix: str = "", first: tuple[str, ...] = ()) -> list[str]:
    """The few variables with a prefix that say most about a design."""
    names = [prefix + name for name in dict.fromkeys([*first, *headline_of(run, prefix)])]
    others = [name for name in map(str, run.data.data_vars) if name.startswith(prefix) and run[name].dtype.kind == "f"]
    return (list(filter(run.is_output, names)) or others)[:_HEADLINES_SHOWN]


def _summary(run: Run, title: str, prefix: str, names: list[str], limit: int) -> Summary:
    table = rows(run.data, [name for name in dict.fromkeys(names) if name in run], limit)
    notes = []
    if table.total > len(table.cells):
        notes.append(f"The first {len(table.cells)} of {table.total:,} rows. --select picks others; export writes all.")
    return Summary(title, table.keys, [each.removeprefix(prefix) for each in table.headings], table.cells, notes)


def coarse_knees(run: Run, limit: int) -> list[str]:
    """A note if any of a run's first few knees is in doubt."""
    if "knee_error" not in run:
        return []
    shown = run.data.isel(next(pieces(run["knee_error"].sizes, limit)))
    axis = str(run["knee_error"].attrs.get("axis_name"))
    position = shown.get(f"knee_{axis}")
    if position is None or not (is_doubtful := is_in_doubt(position, shown["knee_error"]).compute()).any():
        return []
    share = float((shown["knee_error"] / abs(position)).where(is_doubtful).max())
    return [f"The {words_of(run, axis)} is swept coarsely: finer samples may move a knee by about {share:.0%}."]


def _knees(run: Run, limit: int) -> Summary:
    """One column says both why there is no knee, and what binds at one."""
    rule = run.analyses["knee"]
    title = f"Knee of {rule['of']} against {rule['along']} ({rule['method']})"
    names = [*headlines(run, "knee_", (rule["along"], rule["of"])), "knee_design_status", "knee_status"]
    table = _summary(run, title, "knee_", names, limit)
    if "knee_design_status" in table.keys:
        merged = [[*row[:-1], row[-2] if row[-1] == "ok" else row[-1]] for row in table.rows]
        table = replace(table, rows=merged).without("knee_design_status")
    statuses = {row[-1] for row in table.rows}
    notes = [f"{word}: {meaning}." for word, meaning in _KNEE_NOTES.items() if word in statuses]
    return replace(table, notes=[*table.notes, *notes, *coarse_knees(run, limit)])


def legs_of(design: Run) -> Summary:
    """The legs of one mission."""
    headings = design.presentation.leg_columns(design)
    failed = [f"{LEG}_status"] if design["status"] > LAST_VALID else []
    table = _summary(design, "Legs", f"{LEG}_", [*headings, *failed], design[LEG].size)
    return replace(
        table, headings=[headings.get(key) or own for key, own in zip(table.keys, table.headings, strict=True)]
    )


def budget_of(design: Run) -> Summary:
    """One mission's masses, from the wet mass to the payload."""
    items = [[item.words, f"{item.mass:.3f}"] for item in design.presentation.mass_budget(design)]
    return Summary.of_words("Mass budget", ["item", "mass (kg)"], items, [])


def summaries(run: Run, limit: int) -> list[Summary]:
    """A table for each analysis that has one; or, if there is none, the designs themselves."""
    found = [_knees(run, limit)] if "knee" in run.analyses else []
    if (best := run.analyses.get("best")) and (run["best_margin"].size <= limit or not found):
        names = [*(f"best_{dim}" for dim in best["over"]), *headlines(run, "best_", (best["of"],)), "best_margin"]
        title = f"Best {' and '.join(best['over'])}, by {'greatest' if best['goal'] == 'max' else 'least'} {best['of']}"
        found.append(_summary(run, title, "best_", names, limit))
    if crossover := run.analyses.get("crossover"):
        title = f"Crossover of {' and '.join(map(str, crossover['between']))}"
        found.append(_summary(run, title, "crossover_", variables_of(run.data, "crossover"), limit))
    if not found and "status" in run:
        has_miss = "shortfall" in run and run["shortfall"].size <= limit and run["shortfall"].count()
        names = [*headlines(run), "binding", *(["shortfall"] if has_miss else []), "status"]
        found.append(_summary(run, "Designs", "", names, limit))
    if "optimum" in run.analyses:
        found.append(_summary(run, "The always-thrusting optimum", "optimum_", headlines(run, "optimum_"), limit))
    return found
