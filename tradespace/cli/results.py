"""``recommend``, ``compare``, ``knee`` and ``export``."""

import io
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import tradespace.models  # noqa: F401 - registers them
from tradespace.analysis.knee import knee as find_knees
from tradespace.cli.terminal import out, tell
from tradespace.core.errors import InputError, fold
from tradespace.core.paths import same_file, user_path
from tradespace.report import answer, comparison
from tradespace.report.export import export as write_file
from tradespace.report.knees import knee_table
from tradespace.results.files import load
from tradespace.results.parse import read_result
from tradespace.results.rows import select
from tradespace.results.run import Run
from tradespace.results.variables import options_of, variables_of
from tradespace.store.export import write_csv
from tradespace.store.save import save
from tradespace.study.audit import refreshed
from tradespace.study.document import read_setting

_MOST_ROWS = 40


def settings_of(arguments: Iterable[str]) -> dict[str, Any]:
    """``NAME=VALUE`` arguments as a mapping."""
    settings: dict[str, Any] = {}
    for name, value in map(read_setting, arguments):
        if fold(name) in map(fold, settings):
            raise InputError(f"{name} is given twice. Give it once; several values go in [brackets].")
        settings[name] = value
    return settings


def recommend(options: Namespace) -> None:
    """Print a result's recommendation."""
    with load(options.result) as result:
        found = answer.answer_for(read_result(result), settings_of(options.select))
        for caution in found.subject.cautions:
            tell(f"warning: {caution}")
        out(found.text(details=options.details))


def compare(options: Namespace) -> None:
    """Print what differs between two results."""
    with load(options.result) as first, load(options.other) as second:
        out(str(comparison.compare(first, second, select=settings_of(options.select))))


def knee(options: Namespace) -> None:
    """Print the knees of a result, by any method."""
    with load(options.result) as stored:
        result = select(stored, settings_of(options.select))
        asked = {name: value for name in ("along", "of", "method", "slope") if (value := getattr(options, name))}
        if "slope" in asked:
            asked.setdefault("method", "marginal")
        if "knee_status" in result and not asked:
            result = refreshed(read_result(result), ["knee"]).data
        if "knee_status" in result and not asked:
            knees = result[variables_of(result, "knee")]
        elif "status" not in result:
            raise InputError(
                f"{options.result} holds no curves, only analyses. Run it again for another method: "
                f"tradespace run {options.result} --set knee.method=METHOD -o OUT.nc"
            )
        else:
            curve = {key: value for key, value in options_of(result).get("knee", {}).items() if key in ("along", "of")}
            knees = find_knees(result, **((curve if "along" not in asked else {}) | asked))
        if options.output:
            if same_file(user_path(options.output), user_path(options.result)):
                raise InputError(f"-o {options.output} would replace the result with its knees. Choose another name.")
            save(knees.assign_coords(result.coords), options.output)
        out(f"\n{knee_table(Run.of(knees), _MOST_ROWS)}")


def export(options: Namespace) -> None:
    """Write a result as CSV or as a workbook."""
    variables = [name.strip() for name in options.variables.split(",")] if options.variables else None
    selection = settings_of(options.select)
    with load(options.result) as result:
        if options.output in (None, "-"):
            if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe gets UTF-8, so that no name is lost
                encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
                sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
            write_csv(result, sys.stdout, selection, variables)
        else:
            out(f"Wrote {write_file(result, options.output, select=selection, variables=variables)}")
