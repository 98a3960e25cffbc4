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
        python, extra = folder / "env/bin/python", "[test]" if options.test else ""
        run(python, "-m", "pip", "install", "-q", f"tradespace{extra} @ {source}", *lowest_versions() * options.lowest)
        run(folder / "env/bin/tradespace", "run", "missions", "--report")
        run(python, "-c", re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1])
        for made in ("missions.html", "leo-geo.nc", "env/lib/*/site-packages/tradespace/py.typed"):
            if not list(folder.glob(made)):
                sys.exit(f"{made} is missing")
        for study in sorted(ROOT.glob("studies/*.toml")) if options.studies else ():
            run(folder / "env/bin/tradespace", "run", study.stem)
        if options.test:
            run(python, "-m", "pytest", "-q", "-n", "auto", "-W", "ignore::DeprecationWarning", ROOT / "tests")


if __name__ == "__main__":
    main()
