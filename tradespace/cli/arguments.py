"""The commands and their arguments."""

import argparse
from typing import Any, NoReturn

from tradespace._version import __version__

FIGURES = (
    "trade",
    "isp",
    "power",
    "masses",
    "winner",
    "pareto",
    "sensitivity",
    "efficiency",
    "costs",
    "timeline",
    "budget",
    "history",
    "path",
    "window",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}. See '{self.prog} --help'.\n")


def parser() -> argparse.ArgumentParser:
    """The parser. Each command names its handler, so that the handler is imported only when it is needed."""
    top = _Parser(
        prog="tradespace",
        description="Trade studies for electric-propulsion spacecraft.",
        epilog="Start with: tradespace run leo-geo --report",
    )
    top.add_argument("--version", action="version", version=f"tradespace {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, handler: str, summary: str, *, reads_result: bool = False) -> Any:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        sub.set_defaults(handler=handler)
        repeated(sub, "--plugin", "import this file, for the models of your own that it defines", "FILE.py")
        if reads_result:
            sub.add_argument("result", metavar="RESULT", help="a result file")
            repeated(sub, "--select", "use this value, or [these, values], of a swept input")
        return sub

    def repeated(sub: Any, flag: str, summary: str, metavar: str = "NAME=VALUE") -> None:
        sub.add_argument(flag, action="append", default=[], metavar=metavar, help=f"{summary}; may be repeated")

    def output(sub: Any, metavar: str, summary: str) -> None:
        sub.add_argument("-o", "--output", metavar=metavar, help=summary)

    def flag(sub: Any, name: str, summary: str) -> None:
        sub.add_argument(name, action="store_true", help=summary)

    run = command("run", "compute.run", "run a study, write its result and print its recommendation")
    run.add_argument("study", metavar="STUDY", help="a study file, a bundled study's name, or a result to run again")
    output(run, "OUT.nc", "a .nc file or a .zarr store (default: the study's name, here)")
    repeated(run, "--set", "replace an input, or any key by its dotted path")
    run.add_argument("--scheduler", metavar="ADDRESS", help="compute on this dask scheduler's workers")
    flag(run, "--details", "print every row, and the tables behind the recommendation")
    flag(run, "--report", "also write an HTML report beside the result")
    run.add_argument(
        "--export", metavar="OUT.xlsx", help="also write a table as .xlsx, .csv or .parquet; or the flight as .oem"
    )
    flag(run, "--float32", "store data in single precision")
    flag(run, "--compress", "store compressed, which is slower")
    flag(run, "--force", "replace a file that is not a tradespace result")

    solve = command("solve", "compute.solve", "print one design")
    solve.add_argument("model", metavar="MODEL", help="see 'tradespace models'")
    solve.add_argument("inputs", metavar="NAME=VALUE", nargs="*", help="such as delta_v=5.86 or 'thrust_time=6 months'")
    flag(solve, "--json", "print JSON")

    recommend = command("recommend", "results.recommend", "print a result's recommendation", reads_result=True)
    flag(recommend, "--details", "print every row, and the tables behind it")

    compare = command("compare", "results.compare", "say what differs between two results", reads_result=True)
    compare.add_argument("other", metavar="OTHER", help="the result to compare it with")

    knee = command("knee", "results.knee", "print the knees of a result", reads_result=True)
    knee.add_argument("--method", help="chord, marginal, rate or elasticity (default: as stored, or chord)")
    knee.add_argument(
        "--slope", help="for marginal: the least worthwhile gain, such as '1 %%/month'; for elasticity, 0.25"
    )
    knee.add_argument("--along", metavar="NAME", help="the axis (default: time)")
    knee.add_argument("--of", metavar="NAME", help="the variable (default: payload_fraction)")
    output(knee, "OUT.nc", "also write the knees to this file")

    report = command("report", "figures.report", "write a result's HTML report", reads_result=True)
    output(report, "OUT.html", "the page (default: beside the result)")
    repeated(report, "--reference", "draw a line on the trade curves", "LABEL=VALUE")

    plot = command("plot", "figures.plot", "draw one figure of a result", reads_result=True)
    plot.add_argument("--kind", default="trade", metavar="KIND", help=f"{', '.join(FIGURES)} (default: trade)")
    plot.add_argument("--along", "-x", metavar="NAME", help="the horizontal axis")
    plot.add_argument("--of", "-y", metavar="NAME", help="the variable to draw or to judge by")
    plot.add_argument("--against", metavar="NAME", help="the vertical axis of the winner map")
    plot.add_argument("--goal", metavar="max|min", help="which way the winner map's variable is better")
    repeated(plot, "--reference", "draw a line on the curves", "LABEL=VALUE")
    output(plot, "OUT.png", "a .png, .svg or .pdf file (default: beside the result)")

    export = command(
        "export", "results.export", "write a result as a table, or its flight as an OEM", reads_result=True
    )
    output(export, "OUT.csv", "a .csv, .xlsx, .parquet or .oem file (default: CSV on standard output)")
    export.add_argument(
        "--variables", metavar="A,B", help="the variables, or an analysis such as best (default: the model's)"
    )

    new = command("new", "catalogues.new", "write a commented study to edit")
    new.add_argument("study", metavar="STUDY", help="the file to write")
    new.add_argument("--from", dest="template", metavar="NAME", help="the bundled study to start from")

    thrusters = command("thrusters", "catalogues.thrusters", "list the catalogue, or show one thruster")
    thrusters.add_argument("thruster", metavar="FILE", nargs="?", help="a throttle table, or a catalogue name")
    thrusters.add_argument("--propellant", metavar="NAME", help="list only those that run on this; or a table's gas")
    thrusters.add_argument(
        "--max-power", "--power", metavar="POWER", help="list only those that can run on this, such as 500W"
    )
    thrusters.add_argument("--min-power", metavar="POWER", help="list only those that can use this much")
    thrusters.add_argument("--encoding", metavar="NAME", help="the table's code page, such as cp1251 or shift_jis")

    launchers = command(
        "launchers", "catalogues.launchers", "list the launchers of the catalogue or a file, or show one"
    )
    launchers.add_argument("launcher", metavar="FILE", nargs="?", help="a table, an EMTG library, or a catalogue name")
    launchers.add_argument("--encoding", metavar="NAME", help="the table's code page, such as cp1251 or shift_jis")

    models = command("models", "catalogues.models", "list the models with their inputs and units")
    models.add_argument("model", metavar="MODEL", nargs="?", help="show only this one, with its outputs")

    command("compile", "compiling.compile_all", "compile every kernel now, as for an image or a cluster")
    command("studies", "catalogues.studies", "list the bundled studies")
    return top
