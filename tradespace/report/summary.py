"""The short tables that sum a result up, for the terminal and for the report."""

from dataclasses import dataclass

import xarray as xr

from tradespace.analysis.knee import TOLERANCE
from tradespace.core.columns import in_columns, paragraph
from tradespace.core.status import LAST_VALID
from tradespace.engine.model import LEG
from tradespace.figures.missions import mass_budget
from tradespace.results.rows import pieces, rows
from tradespace.results.run import find_model
from tradespace.results.variables import analysis_of, options_of

_LEG_COLUMNS = "stay_time trip_time thrust_time delta_v propellant_mass final_mass isp life_used".split()
_HEADLINES_SHOWN = 5

_KNEE_NOTES = {
    "empty": "no design on the curve is feasible",
    "straight": "the curve does not bend",
    "below_range": "the knee lies below the feasible part of the sweep",
    "above_range": "the knee lies above the sweep: extend it",
    "too_few_points": "fewer than three designs on the curve are feasible",
    "in_gap": "the knee lies beside designs that are ruled out",
}


@dataclass(frozen=True)
class Summary:
    """A table with its title and the remarks under it."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    notes: list[str]
    #: The row of the recommended design.
    marked: int | None = None

    def __str__(self) -> str:
        rows = [["*" if k == self.marked else "", *row] for k, row in enumerate(self.rows)]
        table = in_columns(self.headings, self.rows) if self.marked is None else in_columns(["", *self.headings], rows)
        return "\n".join([self.title, table, *(paragraph(note, "") for note in self.notes)])


def headline_of(ds: xr.Dataset) -> tuple[str, ...]:
    """What an analyst reads first of a result's model, in order."""
    model = find_model(ds)
    names = model.headline or model.outputs if model else ()
    if model and model.legs and not any(str(name).endswith(("tankage_factor", "specific_mass")) for name in ds.coords):
        return tuple(name for name in names if name != "payload_mass")  # with nothing taken off, it is the dry mass
    return names


def one_power(names: list[str]) -> list[str]:
    """The names with only the first of the three ways to state the power."""
    powers = [name for name in names if name in ("power", "power_per_payload", "power_per_mass")]
    return [name for name in names if name not in powers[1:]]


def headlines(ds: xr.Dataset, prefix: str = "", first: tuple[str, ...] = ()) -> list[str]:
    """The few variables with a prefix that say most about a design."""
    held = one_power([name for name in dict.fromkeys([*first, *headline_of(ds)]) if prefix + name in ds.data_vars])
    others = [str(name) for name in ds.data_vars if str(name).startswith(prefix) and ds[name].dtype.kind == "f"]
    return ([prefix + name for name in held] or others)[:_HEADLINES_SHOWN]


def _summary(ds: xr.Dataset, title: str, prefix: str, names: list[str], limit: int) -> Summary:
    headings, body, total = rows(ds, [name for name in dict.fromkeys(names) if name in ds.variables], limit)
    notes = []
    if total > len(body):
        notes.append(f"The first {len(body)} of {total:,} rows. --select picks others; export writes all.")
    if prefix == "knee_":  # one column says both why there is no knee and what binds at one
        flags = len([name for name in ("knee_design_status", "knee_status") if name in ds])
        body = [[*row[:-flags], row[-flags] if row[-1] == "ok" else row[-1]] for row in body]
        headings = [*headings[:-flags], "status"]
        notes += [
            f"{word}: {meaning}." for word, meaning in _KNEE_NOTES.items() if any(row[-1] == word for row in body)
        ]
    return Summary(title, [heading.removeprefix(prefix) for heading in headings], body, notes)


def _coarseness(ds: xr.Dataset, limit: int) -> list[str]:
    """A note if any knee in the table is in doubt."""
    if "knee_error" not in ds:
        return []
    shown = ds.isel(next(pieces(ds["knee_error"].sizes, limit)))
    position = shown.get(f"knee_{ds['knee_error'].attrs.get('axis_name')}")
    if position is None or not (share := float((shown["knee_error"] / abs(position)).fillna(0).max())) > TOLERANCE:
        return []
    return [f"The axis is coarse: finer samples may move a knee by about {share:.0%}."]


def legs_of(design: xr.Dataset) -> Summary:
    """The legs of one mission."""
    failed = ["leg_status"] if design["status"] > LAST_VALID else []
    return _summary(design, "Legs", "leg_", [*(f"leg_{name}" for name in _LEG_COLUMNS), *failed], design.sizes[LEG])


def budget_of(design: xr.Dataset) -> Summary:
    """One mission's masses, from the wet mass to the payload."""
    parts = mass_budget(design)
    return Summary("Mass budget", ["item", "mass (kg)"], [[words, f"{mass:.3f}"] for words, mass in parts], [])


def summaries(ds: xr.Dataset, limit: int) -> list[Summary]:
    """A table for each analysis that has one; or, if there is no knee, the designs themselves."""
    found, options = [], options_of(ds)
    if knee := options.get("knee"):
        title = f"Knee of {knee['of']} against {knee['along']} ({knee['method']})"
        names = [*headlines(ds, "knee_", (knee["along"], knee["of"])), "knee_design_status", "knee_status"]
        found.append(_summary(ds, title, "knee_", names, limit))
        found[-1].notes.extend(_coarseness(ds, limit))
    if (best := options.get("best")) and (ds["best_margin"].size <= limit or not found):
        names = [*(f"best_{dim}" for dim in best["over"]), *headlines(ds, "best_", (best["of"],)), "best_margin"]
        title = f"Best {' and '.join(best['over'])}, by {'greatest' if best['goal'] == 'max' else 'least'} {best['of']}"
        found.append(_summary(ds, title, "best_", names, limit))
    if crossover := options.get("crossover"):
        names = [str(name) for name in ds.data_vars if analysis_of(name, ds) == "crossover"]
        title = f"Crossover of {' and '.join(map(str, crossover['between']))}"
        found.append(_summary(ds, title, "crossover_", names, limit))
    if not found and "status" in ds:
        has_miss = "shortfall" in ds and ds["shortfall"].size <= limit and ds["shortfall"].count()
        names = [*headlines(ds), "binding", *(["shortfall"] if has_miss else []), "status"]
        found.append(_summary(ds, "Designs", "", names, limit))
    if "status" in ds and ds["status"].size == 1 and "leg_final_mass" in ds and LEG in ds.dims:
        found.append(legs_of(ds))
    if "optimum" in options:
        found.append(_summary(ds, "The always-thrusting optimum", "optimum_", headlines(ds, "optimum_"), limit))
    return found
