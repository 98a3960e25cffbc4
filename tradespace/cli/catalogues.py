"""``new``, ``thrusters``, ``models`` and ``studies``."""

import importlib
import tomllib
from argparse import Namespace

from tradespace.cli.terminal import out, table
from tradespace.errors import InputError, fold, pick
from tradespace.paths import user_path
from tradespace.quantities import QUANTITIES
from tradespace.study.bundled import DEFAULT, bundled, describe
from tradespace.thrusters.catalogue import catalogue, find_thruster
from tradespace.thrusters.throttle import read_thrusters
from tradespace.thrusters.thruster import Thruster


def new(options: Namespace) -> None:
    """Copy a bundled study, and the case table it reads."""
    source = bundled()[pick("bundled study", options.template or DEFAULT, bundled())]
    path = user_path(options.study)
    copies = {path if path.suffix else path.parent / f"{path.name}.toml": source}
    if cases := tomllib.loads(source.read_text("utf-8")).get("cases"):
        copies[path.parent / cases] = source.parent / cases
    for copy in copies:
        if copy.exists():
            raise InputError(f"{copy} already exists. Choose another name or folder, or delete it first.")
    for copy, original in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(original.read_bytes())
        out(f"Wrote {copy}")
    out(f"Edit it, then: tradespace run {next(iter(copies))} --report")


def studies(options: Namespace) -> None:
    """List the bundled studies."""
    table(["study", "model", "title"], [[name, *describe(path)] for name, path in bundled().items()])


def thrusters(options: Namespace) -> None:
    """List the catalogue, or show what was understood of one thruster."""
    if options.thruster is None:
        rows = []
        for each in catalogue().values():
            law = f"table of {len(each.segments)}" if each.is_table else " + ".join(p.law for p in each.segments)
            rows.append([each.name, law, "{:g} to {:g}".format(*each.isp_range), each.source])
        table(["thruster", "law", "isp (s)", "source"], rows)
        return
    path = user_path(options.thruster)
    is_file = path.exists() or (path.suffix and fold(options.thruster) not in map(fold, catalogue()))
    if not is_file:
        _show(find_thruster(options.thruster))
        return
    for k, thruster in enumerate(
        read_thrusters(path, propellant=options.propellant, encoding=options.encoding).values()
    ):
        if k:
            out()
        _show(thruster)


def _show(thruster: Thruster) -> None:
    out(f"{thruster.name}: {thruster.source}")
    facts = {"propellant": thruster.propellant, "power processor efficiency": thruster.ppu_efficiency}
    out("".join(f"{name}: {value}\n" for name, value in facts.items() if value is not None))
    if not thruster.is_table:
        rows = [[p.law, f"{p.b:g}", f"{p.d:g}", "{:g} to {:g}".format(*p.isp_range)] for p in thruster.segments]
        table(["law", "b", "d (m/s)", "isp (s)"], rows)
        return
    rows = [[f"{p.isp_range[0]:.6g}", f"{p.b:.4f}", f"{p.power:.6g}" if p.power else "-"] for p in thruster.segments]
    table(["isp (s)", "efficiency", "power (kW)"], rows)
    if thruster.isp_range[0] < thruster.isp_range[1]:
        fit = thruster.fit()
        out(f"\nIon-law fit: b = {fit.segments[0].b:.4f}, d = {fit.segments[0].d:.0f} m/s, residual {fit.residual:.4f}")


def models(options: Namespace) -> None:
    """List the models with their inputs."""
    importlib.import_module("tradespace.models")
    from tradespace.engine.arguments import REQUIRED
    from tradespace.engine.model import MODELS

    for name in [pick("model", options.model, MODELS)] if options.model else MODELS:
        model = MODELS[name]
        out(f"{name}: {model.summary}\n")
        rows = []
        for key, default in model.defaults.items():
            quantity = model.quantity(key)
            shown = {REQUIRED: "required", None: "optional"}.get(default, str(default).lower().removesuffix(".0"))
            rows.append([key, quantity.unit, shown, f"{quantity.description}: {quantity.valid_range}"])
        table(["input", "unit", "default", "meaning"], rows)
        out()
        if options.model:
            outputs = (QUANTITIES[key] for key in model.kernel.outputs)
            table(["output", "unit", "meaning"], [[q.name, q.unit, q.description] for q in outputs])
