"""Write the parts of the manual that come from the code: tables, the output of examples, and the README's picture.

A table stands between ``<!-- table: NAME -->`` and ``<!-- end -->``.
"""

import contextlib
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path

import tradespace as ts
import tradespace.models
from scripts import validation
from scripts.examples import with_real_output
from tradespace.core.quantities import GLOSSARY
from tradespace.engine.arguments import REQUIRED
from tradespace.engine.model import MODELS
from tradespace.study.bundled import bundled, describe

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def quantities():
    yield from ("| Name | Unit | Meaning | As an input |", "|---|---|---|---|")
    inputs = {name: model.quantity(name) for model in MODELS.values() for name in (*model.inputs, *model.defaults)}
    for name, quantity in sorted(GLOSSARY.items()):
        valid = "see the model" if name == "method" else quantity.valid_range if name in inputs else ""
        low, high = quantity.usual
        if name in inputs and (low > 0 or high < math.inf):
            valid += f"; questioned {f'below {low:g}' if low > 0 else f'above {high:g}'}"
        yield f"| `{name}` | {quantity.unit} | {quantity.description} | {valid} |"


def signatures():
    yield from ("| Model | Inputs (default) | Outputs |", "|---|---|---|")
    for name, model in MODELS.items():
        if name == "mission":  # its inputs are its legs'
            continue
        inputs = [
            f"**`{key}`**" if default is REQUIRED else f"`{key}`" + ("" if default is None else f" ({default})")
            for key, default in model.defaults.items()
        ]
        yield f"| `{name}` | {', '.join(inputs)} | {', '.join(f'`{key}`' for key in model.outputs)} |"


def efficiency_of(thruster):
    """The terms of a law, or else the kind of thruster. A polynomial is held as hundreds of pieces."""
    if thruster.is_table or len(thruster.segments) > 3:
        return thruster.kind
    laws = (f"{part.law}, b = {part.b:g}" + f", d = {part.d:g} m/s" * bool(part.d) for part in thruster.segments)
    return "; then ".join(laws)


def thrusters():
    yield from ("| Name | Efficiency | Power (kW) | Isp (s) | Source |", "|---|---|---|---|---|")
    for each in ts.catalogue().values():
        law = efficiency_of(each)
        power, isp = (
            " to ".join(f"{end:g}" for end in sorted(set(ends or ()))) for ends in (each.power_range, each.isp_range)
        )
        yield f"| `{each.name}` | {law} | {power} | {isp} | {each.source} |"


def studies():
    yield from ("| Study | Model | Title |", "|---|---|---|")
    for name, path in bundled().items():
        yield "| `{}` | `{}` | {} |".format(name, *describe(path))


TABLES = {table.__name__: table for table in (quantities, signatures, thrusters, studies)} | validation.TABLES


def refreshed(text):
    """A page with its tables made anew."""
    return re.sub(
        r"(<!-- table: ([\w ]+) -->\n).*?(<!-- end -->)",
        lambda match: match[1] + "\n".join(TABLES[match[2]]()) + "\n" + match[3],
        text,
        flags=re.DOTALL,
    )


def photograph(report):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 1400})
        page.goto(report.resolve().as_uri())
        chart = page.locator("#curves figure").bounding_box()
        page.screenshot(
            path=DOCS / "report.png", clip={"x": 0, "y": 0, "width": 900, "height": chart["y"] + chart["height"]}
        )


if __name__ == "__main__":
    for page in PAGES:
        if page.name in (sys.argv[1:] or [page.name]):
            text = refreshed(page.read_text("utf-8"))
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                page.write_text(text if page.name == "architecture.md" else with_real_output(text), "utf-8")
                if page.name == "README.md":
                    photograph(Path("climb.html"))
