"""The six rules that every valid study keeps. Each is checked through the public interface, by brute force."""

import csv
import re
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from random import Random

import numpy as np
import pytest
import xarray as xr

import tradespace as ts
from tests.random_studies.studies import OTHER_UNITS, By, Free, Normal, Number, Spelling, Study, Sweep
from tests.report.browsing import text_of
from tests.report.held import assert_holds_the_result

NUMBER = r"-?\d[\d,]*\.?\d*(?:e[-+]\d+)?"


@dataclass
class Trial:
    """A study, its result and its answer."""

    study: Study
    folder: Path

    def run(self, **options):
        path = self.folder / "study.toml"
        path.write_text(self.study.text, encoding="utf-8")
        return ts.run(path, **options)

    def varied(self, changes):
        return Trial(self.study.with_entries(changes), self.folder)

    @cached_property
    def result(self):
        return self.run()

    @cached_property
    def answer(self):
        return ts.recommend(self.result)

    @cached_property
    def page(self):
        return ts.write_report(self.result, self.folder / "page.html")

    @cached_property
    def random(self):
        return Random(zlib.crc32(self.study.text.encode()))

    @property
    def choices(self):
        return [dim for dim in map(self.study.spelling.name, self.study.choices) if dim in self.result.dims]

    @property
    def tolerance(self):
        """A search finds its input to about seven digits."""
        return 1e-5 if self.study.has(Free) else 1e-9

    @cached_property
    def candidates(self):
        """The designs at the setting of the parameters that the answer is for."""
        held = [dim for dim in self.result.status.dims if dim not in self.choices]
        return self.result.sel({dim: self.answer.design[dim].item() for dim in held})

    def changeable(self):
        """The paths of the entries that can be given another value."""
        entries = self.study.entries.items()
        return [path for path, value in entries if isinstance(value, Number | Sweep | Normal | By)]


def nothing_raises(trial):
    """Rule 1. A result that solved can be recommended, reported, exported, saved, sliced and run again."""
    result, folder = trial.result, trial.folder
    assert trial.answer.headline in text_of(trial.page)
    ts.export(result, folder / "table.csv")
    ts.export(result, folder / "table.xlsx")
    lines = str(trial.answer).splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert ts.recommend(ts.load(ts.save(result, folder / "whole.nc"))).headline == trial.answer.headline

    designs = result[[name for name in result.data_vars if not re.match("knee|mean|quantile|chance|sobol", name)]]
    places = {
        dim: trial.random.randrange(size) for dim, size in result.status.sizes.items() if trial.random.random() < 0.7
    }
    part = designs.isel({dim: trial.random.choice([index, [index]]) for dim, index in places.items()})
    assert not [caution for caution in ts.recommend(part).cautions if "not the model's own" in caution]
    again = ts.run(ts.save(part, folder / "part.nc"))
    for name in part.data_vars:
        xr.testing.assert_allclose(again[name].variable, part[name].variable, rtol=1e-9)


def _competing(trial):
    """The valid candidates whose constrained figures are all known; or, if there is none, all the valid ones."""
    designs = trial.candidates
    is_proven = is_valid = designs.status <= 2
    for name in trial.study.constrained:
        is_proven = is_proven & designs[name].notnull()
    return is_proven if is_proven.any() else is_valid


def the_pick_is_the_best(trial):
    """Rule 2. The recommendation is the best proven design among the choices."""
    design = trial.answer.design
    assert (design is None) == bool((trial.result.status > 2).all())
    if design is None:
        return
    designs, competes = trial.candidates, _competing(trial)
    own = {dim: design[dim].item() for dim in trial.choices}
    if trial.study.objective:
        name, sign = trial.study.objective
        assert competes.sel(own)
        assert sign * float(design[name]) == pytest.approx(
            float((sign * designs[name]).where(competes).max()), rel=1e-7
        )
    elif "thrust_time" in trial.choices and designs.sizes["thrust_time"] > 1:
        merit = (designs.payload_fraction / designs.thrust_time**0.25).where(competes)
        assert float(merit.sel(own)) == pytest.approx(float(merit.max()), rel=1e-9)
    elif set(trial.choices) == {"thruster"} and "trip_time" in designs:
        waste = -designs.payload_mass if "specific_mass" in designs.coords else designs.propellant_mass
        is_better = (designs.trip_time < 0.999 * design.trip_time) & (waste < waste.sel(own) - 0.01)
        assert competes.sel(own)
        assert not (is_better & competes).any()


def _assert_same_answer(trial, other, answer):
    first = trial.answer
    assert (first.design is None) == (answer.design is None)
    assert set(first.ruled_out) == set(answer.ruled_out)
    if first.design is None:
        return
    for path, value in trial.study.entries.items():
        if isinstance(value, Sweep | Free):
            expected = first.design[trial.study.name_of(path)].item()
            found = answer.design[other.name_of(path)].item()
            if path[0] == "parameters" and other.spelling.in_other_units:  # it keeps the unit that it is given in
                found *= OTHER_UNITS[value.unit][1]
            assert found == (expected if isinstance(expected, str) else pytest.approx(expected, rel=trial.tolerance))
    for name in ("propellant_mass", "trip_time", "launch_capacity"):
        if name in first.design:
            assert float(answer.design[name]) == pytest.approx(float(first.design[name]), rel=trial.tolerance)


def the_spelling_makes_no_difference(trial):
    """Rule 3. Nor does the order of a list, a list of one, a unit, a leg's name, ``--set``, or a lazy result."""
    study, random = trial.study, trial.random
    spelling = Spelling(is_reversed=True, lists_bounds=random.random() < 0.6, in_other_units=random.random() < 0.6)
    other = replace(study, spelling=spelling)
    path = random.choice(trial.changeable())
    edited = Trial(other.with_entries({path: other.entries[path].changed()}), trial.folder)
    result = edited.run(settings=other.setting(path), chunks=random.choice([None, "auto"]))
    _assert_same_answer(trial, other, ts.recommend(result))


def _printed_near(text, value):
    """The number in a sentence that stands for a value, which may be given in percent."""
    found = [
        float(n.rstrip(",%").replace(",", "")) / (100 if n.endswith("%") else 1)
        for n in re.findall(f"{NUMBER}%?", text)
    ]
    nearest = min(found, key=lambda number: abs(number - value))
    assert nearest == pytest.approx(value, rel=2e-3, abs=1e-3), text
    return nearest


def _followed(trial, reason):
    """The changes to a study that a reason asks for, with the numbers as it prints them."""
    study, changes = trial.study, {}
    for breach in reason.breaches:
        needed = _printed_near(str(reason), breach.needed)
        _printed_near(str(reason), breach.allowed)
        if breach.limit == "launcher":
            changes |= dict.fromkeys(path for path in study.entries if "launcher" in path[-1] or path[-1] == "orbit")
            if ("parameters", "launcher_price") in study.entries:
                changes["parameters", "launcher_price"] = Number(1, "MUSD")
            continue
        names = {path: study.name_of(path[:2] if path[0] == "constraints" else path) for path in study.entries}
        (path,) = (path for path, name in names.items() if name == breach.limit and path[0] != "formulas")
        changes[path] = Number(needed, study.entries[path].unit)
    return changes


def _assert_advice_works(trial):
    design, ruled_out = trial.answer.design, trial.answer.ruled_out
    thrusters = [dim for dim in trial.choices if dim.endswith("thruster")]
    if len(thrusters) != 1:
        return
    (dim,) = thrusters
    designs = trial.result if design is None else trial.candidates
    is_lost = (designs.status > 2).all([other for other in designs.status.dims if other != dim])
    losers = designs[dim].values[is_lost.values].tolist()
    assert set(losers) <= set(ruled_out)
    for name in losers:
        if not ruled_out[name].breaches:
            assert not np.isfinite(ruled_out[name].needed)
            continue
        changes = _followed(trial, ruled_out[name])
        result = trial.varied(changes).result.sel({dim: name})
        held = [] if design is None else [other for other in result.status.dims if other not in trial.choices]
        assert (result.status.sel({other: design[other].item() for other in held}) <= 2).any(), ruled_out[name]


def _assert_numbers_are_the_results(trial):
    design = trial.answer.design
    stored = trial.result.sel({dim: design[dim].item() for dim in trial.result.status.dims})
    for name in set(stored.data_vars) & set(design.data_vars):
        np.testing.assert_array_equal(design[name], stored[name])
    assert_holds_the_result(trial.page, trial.result, most_views=1)
    if trial.study.objective:
        _printed_near(trial.answer.headline.rpartition(" of ")[2], float(stored[trial.study.objective[0]]))
    with ts.export(trial.result, trial.folder / "table.csv", variables=["propellant_mass"]).open(
        encoding="utf-8-sig"
    ) as file:
        cells = [float(row["propellant_mass (kg)"] or "nan") for row in csv.DictReader(file)]
    np.testing.assert_array_equal(cells, trial.result.propellant_mass.values.ravel())


def advice_works(trial):
    """Rule 4. Advice works when it is followed, and each number that is shown is the result's."""
    _assert_advice_works(trial)
    if trial.answer.design is not None:
        _assert_numbers_are_the_results(trial)


def every_input_is_used(trial):
    """Rule 5. Where the designs depend on an input nothing is said of it, and where they cannot the user is told."""
    assert "no formula reads it" not in trial.result.attrs.get("cautions", "")
    sure_to_matter = ("delta_v", "initial_mass", "final_mass", "dry_mass", "bus", "xenon_price", "propellant_margin")
    paths = [
        path for path in trial.changeable() if path[-1] in sure_to_matter and type(trial.study.entries[path]) is Number
    ]
    changes = {("parameters", "idle"): Number(3, "kg")}
    if paths:
        path = trial.random.choice(paths)
        changes[path] = trial.study.entries[path].changed()
    before, after = trial.result, trial.varied(changes).result
    assert "the parameter idle has no effect" in after.attrs["cautions"]
    if paths and ((before.status <= 2) & (after.status <= 2)).any():
        assert any(not before[name].variable.equals(after[name].variable) for name in before.data_vars)


def compare_lists_what_changed(trial):
    """Rule 6. `compare` lists exactly the inputs that were changed, however the others are spelt."""
    study = trial.study
    names = ("thruster", "launcher")
    path = trial.random.choice([path for path in trial.changeable() if path[-1] not in names])
    spelling = replace(study.spelling, is_reversed=True, in_other_units=True, lists_bounds=trial.random.random() < 0.5)
    other = replace(study.with_entries({path: study.entries[path].changed()}), spelling=spelling)
    found = ts.compare(trial.result, Trial(other, trial.folder).result)
    expected = {study.name_of(path)}
    if path[0] == "constraints":
        expected.add(f"constraint on {study.name_of(path[:2])}")
    (listed,) = found.inputs
    assert listed in expected, found.inputs
    first, second = found.inputs[listed]
    assert first != second
    assert "no design in common" not in str(found)


RULES = (
    nothing_raises,
    the_pick_is_the_best,
    the_spelling_makes_no_difference,
    advice_works,
    every_input_is_used,
    compare_lists_what_changed,
)
