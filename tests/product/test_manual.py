"""The manual's examples run, and its tables are current."""

import re
import shlex
import shutil
import subprocess

import matplotlib.pyplot as plt
import pytest

import tradespace as ts
from scripts.write_docs import refreshed
from tests import reference as ref
from tests.helpers import COMMAND, ROOT, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block after a line such as "`a.toml`:" is that file.
BLOCK = re.compile(r"(?:^`([^`]+)`:\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"python", "console"} & {b[1] for b in blocks(p)}], ids=lambda page: page.name
)
def test_examples(page, cli, here):
    namespace = {}
    for name, language, text in blocks(page):
        if name:
            (here / name).write_text(text, "utf-8")
        elif language == "python":
            exec(text, namespace)
        elif language == "console":
            for line in text.splitlines():
                assert cli(*shlex.split(line.removeprefix("$ tradespace ")))
        else:
            assert language in ("sh", "py")  # make, and the SLURM example
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_and_links_are_current(page):
    text = page.read_text("utf-8")
    assert refreshed(text) == text, "run `make docs`"
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower()


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in {*ts.__all__, *ts.plot.__all__} - {"__version__"}:
        assert re.search(rf"[`.]{name}\b", manual), name
        assert getattr(ts if name in ts.__all__ else ts.plot, name).__doc__


def test_a_model_added_by_the_architecture_page_alone(here):
    shutil.copytree(ROOT / "tradespace", here / "tradespace")
    (_, _, row), *files, (_, _, line) = blocks(ROOT / "docs/architecture.md")
    table = here / "tradespace/quantities.py"
    table.write_text(table.read_text("utf-8").replace("_ROWS = (\n", f"_ROWS = (\n{row}"), "utf-8")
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
    assert "xenon-ion, Isp 5000 s" in (here / "hover.html").read_text("utf-8")
    call = "hover(lifetime='5 yr', drag_force=0.01, thruster='xenon-ion', isp=4000, specific_mass=50, "
    call += "initial_mass=500)"
    assert float(python(f"import tradespace as ts; print(float(ts.{call}.payload_fraction))")) == pytest.approx(payload)
