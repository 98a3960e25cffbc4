"""``run`` and ``solve``."""

import json
import math
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

import tradespace.models  # noqa: F401 - registers them
from tradespace.analysis.recommend.failures import nearest_misses
from tradespace.analysis.uncertainty.options import distributions_of
from tradespace.cli.compiling import tell_of_compiling
from tradespace.cli.results import settings_of
from tradespace.cli.terminal import out, table, tell
from tradespace.core.cautions import is_told
from tradespace.core.columns import paragraph
from tradespace.core.errors import InputError, TradespaceWarning, show, show_bytes
from tradespace.core.paths import same_file, user_path
from tradespace.core.status import LAST_VALID
from tradespace.engine.attributes import Record
from tradespace.engine.budget import Budget
from tradespace.engine.model import LEG
from tradespace.kernels.runtime.jit import on_compile
from tradespace.report.answer import answer_for
from tradespace.report.export import export
from tradespace.report.reasons import reason_for
from tradespace.results.files import load
from tradespace.results.rows import as_words, readable
from tradespace.results.run import Run
from tradespace.store.save import check_output, save
from tradespace.study.execute import check, evaluate_study
from tradespace.study.read import read_document
from tradespace.study.run import read_study

_CONNECT_SECONDS = 10


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            f"no dask scheduler answers at {show(address)}. Start one with 'dask scheduler', and give its "
            "address, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        if not client.nthreads():
            tell("The scheduler has no workers yet. Waiting for one.")
            client.wait_for_workers(1)
        yield


def _output_path(options: Namespace, study_path: Path, changed: bool) -> Path:
    output = user_path(options.output or f"{study_path.stem}.nc")
    if output.suffix.lower() in (".csv", ".html", ".toml", ".xlsx", ".parquet", ".png"):
        raise InputError(
            f"-o {output}: a result is a .nc file or a .zarr store. For a table, use --export; for a page, --report."
        )
    if options.export and Path(options.export).suffix.lower() not in (".csv", ".xlsx", ".parquet", ".oem"):
        raise InputError(f"--export {options.export}: it is a .csv, .xlsx, .parquet or .oem file. Give such an ending.")
    if options.output is None and changed and same_file(output, study_path):
        raise InputError(f"the changed study would replace {output}, which it came from. Name an output with -o.")
    return output


def run(options: Namespace) -> None:
    """Run a study."""
    with on_compile(tell_of_compiling):
        study = read_study(options.study, settings_of(options.set))
        outline, _ = check(study)
        output = _output_path(options, study.path, changed=bool(options.set))
        check_output(output, force=options.force)
        storage = {
            name: getattr(options, name) or study.plan.storage.get(name, False) for name in ("float32", "compress")
        }
        with _cluster(options.scheduler):
            result = evaluate_study(study, "auto" if options.scheduler else None)
            size = sum(
                v.nbytes // (2 if storage["float32"] and v.dtype == float else 1) for v in result.data_vars.values()
            )
            shape = " × ".join(f"{count} {dim}" for dim, count in outline["status"].sizes.items())
            out(paragraph(Record(result.attrs).title or study.path.stem, ""))
            points = f"{outline['status'].size:,} points ({shape}), {show_bytes(size)}"
            out(paragraph(points, "") if shape else "One design")
            save(result, output, force=options.force, **storage)
        try:
            _present(result, output, options)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(f"The result is whole, in {output}.")
            raise


def _present(result: xr.Dataset, output: Path, options: Namespace) -> None:
    """Print a saved result's answer, and write the table and the page that were asked for."""
    with load(output) if any(v.chunks for v in result.variables.values()) else result as stored:
        answer = answer_for(Run.of(stored), is_fresh=True)
        for caution in answer.subject.cautions:
            if not is_told(caution, Record(result.attrs).cautions):
                warnings.warn(str(caution), TradespaceWarning, stacklevel=1)
        out(f"\n{answer.text(details=options.details)}")
        out(f"\nWrote {output}")
        if options.export:
            out(f"Wrote {export(stored, options.export)}")
        if options.report:
            from tradespace.report.page import write_page  # Plotly is slow to import

            out(f"Wrote {write_page(answer, output.with_suffix('.html'), {}, output.name)}")


def _plain(variable: xr.Variable) -> Any:
    if variable.dtype.kind == "M":
        return readable(variable.values[()])
    value = as_words(variable).item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _why_not(design: xr.Dataset) -> str:
    (miss,) = nearest_misses(Run.of(design), [{}], None, Budget())
    return str(reason_for(miss))


def solve(options: Namespace) -> None:
    """Print one design."""
    with on_compile(tell_of_compiling):
        study = read_document({"model": options.model}, "", Path("solve"), settings_of(options.inputs))
        outline, _ = check(study)
        if uncertain := list(distributions_of(outline)):
            raise InputError(f"solve prints one design, but {uncertain[0]} is a distribution. Sample it in a study.")
        if swept := list(outline.sizes):
            raise InputError(f"solve prints one design, but {swept[0]} has several values. Sweep it in a study.")
        result = evaluate_study(study).compute()
        reason = f"It {_why_not(result)}." if result["status"] > LAST_VALID else None
        result = result.drop_dims(LEG, errors="ignore")
    inputs, outputs = (
        {str(name): result.variables[name] for name in group} for group in (result.coords, result.data_vars)
    )
    if options.json:
        units = {
            name: variable.attrs["units"] for name, variable in (inputs | outputs).items() if "units" in variable.attrs
        }
        values = {name: _plain(variable) for name, variable in (inputs | outputs).items()}
        out(
            json.dumps(
                {"model": study.model.name, **values, **({"reason": reason} if reason else {}), "units": units},
                indent=2,
            )
        )
        return
    for heading, variables in (("input", inputs), ("output", outputs)):
        rows = []
        for name, variable in variables.items():
            value, unit = _plain(variable), variable.attrs.get("units", "1")
            text = (
                f"{value:.7g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else value
            )
            if value is not None:
                rows.append([name, text if unit == "1" else f"{text} {unit}"])
        table([heading, "value"], rows)
        if heading == "input":
            out()
    if reason:
        out(f"\n{reason}")
