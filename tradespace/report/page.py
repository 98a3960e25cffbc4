"""The report: one HTML page that needs no network."""

import base64
import hashlib
import shlex
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import xarray as xr

from tradespace.analysis.recommend.census import take_census
from tradespace.core.paths import PathLike, user_path
from tradespace.report.answer import Answer, answer_for
from tradespace.report.inputs import inputs_in_words
from tradespace.report.live import make_live
from tradespace.report.templates import render
from tradespace.results.parse import read_result
from tradespace.store.workspace import replacing

#: The whole page stays under this, so that it can be mailed.
_MOST_BYTES = 7_900_000
_SCRIPTS = ("data", "charts", "downloads", "live")


def _scripts() -> dict[str, str]:
    """The page's scripts by their hashes, which are all that its security policy lets run."""
    from plotly.offline import get_plotlyjs

    assets = resources.files("tradespace.report") / "assets"
    texts = [get_plotlyjs(), "".join((assets / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)]
    return {base64.b64encode(hashlib.sha256(text.encode()).digest()).decode(): text for text in texts}


def _commands(answer: Answer, references: Mapping[str, Any], source: str) -> list[str]:
    """Those that make the same page afresh."""
    run = f"tradespace run {shlex.quote(source)} -o again.nc"
    lines = (f"--reference {shlex.quote(f'{label}={value}')}" for label, value in references.items())
    options = " ".join(filter(None, [answer.selection(with_setting=False), *lines]))
    return [run, f"tradespace report again.nc {options}"] if options else [f"{run} --report"]


def _page(answer: Answer, references: Mapping[str, Any], source: str) -> str:
    subject = answer.subject
    run, model, census = subject.whole, subject.whole.model, take_census(subject.part)
    context: dict[str, Any] = {
        "title": run.record.title or f"{model.name} result",
        "model": model,
        "version": run.record.version,
        "selected": subject.selected,
        "census": census,
        "total": sum(census.counts.values()),
        "inputs": list(inputs_in_words(run)),
        "cautions": subject.cautions,
        "thrusters": [] if subject.altered else list(subject.part.thrusters.values())[:50],
        "study": None if subject.altered else run.record.study,
        "commands": _commands(answer, references, source),
        "parts": answer.html(details=True),
    }
    if answer.advice is None:
        return render("page", **context)
    context["scripts"] = _scripts()
    room = _MOST_BYTES - len(render("page", **context).encode())
    while True:  # the sizes that it plans by are only estimates
        live = make_live(answer, answer.advice, references, room)
        html, room = render("page", **context, live=live), room // 2
        if len(html.encode()) <= _MOST_BYTES or live.setting_count == 1:
            return html


def write_page(answer: Answer, path: Path, references: Mapping[str, Any], source: str) -> Path:
    """Write the report of an answer that has been worked out."""
    with replacing(path) as draft:
        draft.data.write_text(_page(answer, references, source), encoding="utf-8", newline="\n")
    return path


def write_report(
    ds: xr.Dataset,
    path: PathLike,
    *,
    select: Mapping[str, Any] | None = None,
    references: Mapping[str, float | str] | None = None,
    source: str = "RESULT.nc",
) -> Path:
    """Write a result's report: the recommendation, the knees, figures, assumptions, and how to run it again.

    Parameters
    ----------
    ds
        The result. Only slices of it are read.
    path
        The HTML file.
    select
        A value, or a list of values, for any swept dimension. The page has a control for each other swept parameter.
    references
        Lines on the trade curves by label, such as ``{"chemical stage": 0.33}``.
    source
        The result file's name, for the commands that the page shows.

    Returns
    -------
    pathlib.Path
        The path written.
    """
    return write_page(answer_for(read_result(ds), select), user_path(path), references or {}, source)
