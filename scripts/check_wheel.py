"""Install the package in a clean environment outside the checkout, and use it there as the README says.

python -m scripts.check_wheel [--git] [--lowest] [--python EXECUTABLE] [--studies] [--test]
"""

import argparse
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


#: Reaches the compiled dependencies that the README's example does not, where one version may not suit another.
LESS_COMMON_PATHS = """
import tradespace as ts

trade = ts.one_way(thrust_time=[200, 300], specific_mass=30, thruster="xenon-ion", delta_v=5, chunks="auto")
for name in ("packed.nc", "packed.zarr"):  # h5py and isal; zarr
    assert ts.load(ts.save(trade, name, compress=True, progress=False)).equals(trade.compute())
for name in ("table.csv", "table.parquet", "table.xlsx"):  # polars and xlsxwriter
    ts.export(trade, name)

probe = {"power": 13, "thruster": "xenon-ion", "isp": 3500, "initial_mass": 1000}
ts.export(ts.cruise_trajectory(target="mars", departure="2033-04-01", trip_time=300, **probe), "mars.oem")  # erfa

omm = "EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR"
geo = ts.Orbit.from_tle(omm, "2030-01-01,1.0027379,0,0,0,0,0,0")  # sgp4
assert abs(geo.semi_major_axis - 42165) < 2
"""


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return [need.replace(">=", "==") for need in project["dependencies"] + project["optional-dependencies"]["zarr"]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit by its git URL, not a wheel")
    parser.add_argument("--lowest", action="store_true", help="with the lowest declared dependencies")
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--studies", action="store_true", help="also run every bundled study there")
    parser.add_argument("--test", action="store_true", help="also run the tests there")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(*command):
            subprocess.run(command, cwd=folder, check=True)

        source = "git+" + ROOT.as_uri().replace("file://", "file://localhost")  # an older pip wants a host
        if not options.git:
            run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)  # by way of the sdist
            source = next(folder.glob("*.whl")).as_uri()
        run(options.python, "-m", "venv", "env")
        python = folder / "env/bin/python"
        extra = "[test]" if options.test else ""
        run(python, "-m", "pip", "install", "-q", f"tradespace{extra} @ {source}", *lowest_versions() * options.lowest)
        run(folder / "env/bin/tradespace", "run", "missions", "--report")
        run(python, "-c", re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1])
        if options.lowest:
            run(python, "-c", LESS_COMMON_PATHS)
        for made in ("missions.html", "leo-geo.nc", "env/lib/*/site-packages/tradespace/py.typed"):
            if not list(folder.glob(made)):
                sys.exit(f"{made} is missing")
        for study in sorted(ROOT.glob("studies/*.toml")) if options.studies else ():
            run(folder / "env/bin/tradespace", "run", study.stem)
        if options.test:
            run(python, "-m", "pytest", "-q", "-n", "auto", "-W", "ignore::DeprecationWarning", ROOT / "tests")


if __name__ == "__main__":
    main()
