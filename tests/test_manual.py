"""The manual's examples print what it shows, and its tables are current."""

import re
import shutil
import subprocess

import pytest

import tradespace as ts
from scripts.examples import BLOCK, with_real_output
from scripts.write_docs import PAGES, refreshed
from tests import reference as ref
from tests.helpers import COMMAND, ROOT, python

EXAMPLES = [page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))]


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, here):
    text = page.read_text("utf-8")
    assert with_real_output(text) == text, "run `make tables`"


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_are_current(page):
    text = page.read_text("utf-8")
    assert refreshed(text) == text, "run `make tables`"


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in {*ts.__all__, *ts.plot.__all__} - {"__version__"}:
        assert re.search(rf"[`.]{name}\b", manual), name
        assert getattr(ts if name in ts.__all__ else ts.plot, name).__doc__


def test_a_model_added_by_the_architecture_page_alone(here):
    shutil.copytree(ROOT / "tradespace", here / "tradespace")
    *files, (_, _, line) = blocks(ROOT / "docs/architecture.md")
    with (here / "tradespace/__init__.pyi").open("a") as interface:
        interface.write(line)
    for name, _, text in files:
        (here / name).write_text(text, "utf-8")
    subprocess.run([*COMMAND, "run", "hover.toml", "--report"], check=True)

    c = 4000 * ref.G0
    power = 0.01 * c / (2 * ref.efficiency(ref.THRUSTERS["xenon-ion"][0], c))
    payload = 1 - (0.01 / c * 5 * ref.YEAR + 0.05 * power) / 500
    design = ts.load("hover.nc").sel(drag_force=0.01, thruster="xenon-ion", isp=4000)
    assert (float(design.payload_fraction), float(design.power)) == pytest.approx((payload, power / 1e3))
    assert "xenon-ion at Isp 5000 s" in (here / "hover.html").read_text("utf-8")
    call = "hover(lifetime='5 yr', drag_force=0.01, thruster='xenon-ion', isp=4000, specific_mass=50, "
    call += "initial_mass=500)"
    assert float(python(f"import tradespace as ts; print(float(ts.{call}.payload_fraction))")) == pytest.approx(payload)
