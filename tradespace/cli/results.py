"""``knee`` and ``export``, and what ``run`` prints."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr

import tradespace.models  # noqa: F401 - registers them
from tradespace.analysis.knee import knee as find_knees
from tradespace.analysis.names import options_of
from tradespace.cli.terminal import out, table
from tradespace.errors import InputError, fold
from tradespace.store import export as csv
from tradespace.store.load import load
from tradespace.store.save import save
from tradespace.store.summary import summaries
from tradespace.store.table import select
from tradespace.study.document import read_setting, with_table

_MOST_ROWS = 40


def settings_of(arguments: Iterable[str]) -> dict[str, Any]:
    """``NAME=VALUE`` arguments as a mapping."""
    settings: dict[str, Any] = {}
    for name, value in map(read_setting, arguments):
        if fold(name) in map(fold, settings):
            raise InputError(f"{name} is given twice. Give it once; several values go in [brackets].")
        settings[name] = value
    return settings


def print_summary(result: xr.Dataset) -> None:
    """Print the tables that sum a result up."""
    for summary in summaries(result, _MOST_ROWS):
        out(f"\n{summary.title}")
        table(summary.headings, summary.rows)
        for note in summary.notes:
            out(note)


def knee(options: Namespace) -> None:
    """Print the knees of a result, by any method."""
    with load(options.result) as stored:
        result = select(stored, settings_of(options.select))
        asked = {name: value for name in ("along", "of", "method", "slope") if (value := getattr(options, name))}
        if "slope" in asked:
            asked.setdefault("method", "marginal")
        if "knee_status" in result and not asked:
            knees = result[[name for name in result.data_vars if str(name).startswith("knee_")]]
        elif "status" not in result:
            raise InputError(
                f"{options.result} holds no curves, only analyses. Run it again for another method: "
                f"tradespace run {options.result} --set knee.method=METHOD -o OUT.nc"
            )
        else:
            curve = {key: value for key, value in options_of(result).get("knee", {}).items() if key in ("along", "of")}
            knees = find_knees(result, **((curve if "along" not in asked else {}) | asked))
        if options.output:
            if Path(options.output).resolve() == Path(options.result).resolve():
                raise InputError(f"-o {options.output} would replace the result with its knees. Choose another name.")
            if asked and "study" in knees.attrs:
                knees.attrs["study"] = with_table(knees.attrs["study"], "knee", options_of(knees)["knee"])
            save(knees, options.output)
        print_summary(knees)


def export(options: Namespace) -> None:
    """Write a result as CSV."""
    variables = [name.strip() for name in options.variables.split(",")] if options.variables else None
    with load(options.result) as result:
        if options.output in (None, "-"):
            csv.write_csv(result, sys.stdout, settings_of(options.select), variables)
        else:
            out(f"Wrote {csv.export(result, options.output, select=settings_of(options.select), variables=variables)}")
