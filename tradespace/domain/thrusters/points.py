"""The columns of a throttle table, and the operating point that each row gives."""

import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace

from tradespace.core import units
from tradespace.core.constants import STANDARD_GRAVITY
from tradespace.core.errors import InputError, TradespaceWarning, located
from tradespace.core.numerals import DECIMAL_MARKS, AmbiguousNumberError
from tradespace.core.quantities import GLOSSARY, Quantity
from tradespace.domain.thrusters import propellants
from tradespace.domain.thrusters.laws import USUAL_EFFICIENCY, jet_efficiency
from tradespace.tables.measurements import range_ends
from tradespace.tables.rows import Row
from tradespace.tables.table import BLANKS, Column, Table, is_numeric


def _flows(*kinds: str) -> str:
    ends = ("mass_flow", "mass_flow_rate", "flow", "flow_rate", "mdot")
    return " ".join(f"{kind}_{end}" for kind in kinds for end in ends)


# Where a table has several columns for one quantity, the earliest spelling here is used.
_PLAIN_SPELLINGS = {
    spelling: name
    for name, spellings in {
        "isp": "isp specific_impulse i_sp total_isp total_specific_impulse",
        "thrust": "thrust force f measured_thrust",
        "power": "power thruster_input_power thruster_power input_power power_in p_in pin total_power "
        "total_input_power electric_power electrical_power ppu_input_power ppu_power discharge_power p anode_power pd",
        "mass_flow": "mass_flow mass_flow_rate total_mass_flow total_mass_flow_rate total_flow total_flow_rate "
        "flow_rate flow mdot m_dot massflow propellant_flow propellant_flow_rate "
        + _flows("gas", *propellants.SPELLINGS),
        "efficiency": "efficiency thruster_efficiency total_efficiency thrust_efficiency eta η eff",
        "anode_isp": "anode_isp anode_specific_impulse",
        "voltage": "discharge_voltage anode_voltage voltage vd v_d ud u_d",
        "current": "discharge_current anode_current current i_d",
        "anode_flow": _flows("anode", "main", "discharge"),
        "cathode_flow": _flows("cathode", "discharge_cathode"),
        "neutralizer_flow": _flows("neutralizer", "neutraliser"),
        "product": "thruster thruster_name product product_name model thruster_model engine device part_number",
        "mass": "mass thruster_mass dry_mass weight",
        "processor_mass": "processor_mass ppu_mass",
        "life": "life lifetime life_time",
        "throughput": "throughput propellant_throughput",
        "propellant": "propellant gas fuel working_gas",
        "ppu_efficiency": "ppu_efficiency power_processor_efficiency processor_efficiency ppu_eff pcu_efficiency",
    }.items()
    for spelling in spellings.split()
} | {"id [A]": "current", "id [mA]": "current"}  # with no unit, it is an identifier
#: A survey's words for the one point that it lists. Maxima are not among them, as they need not be of one point.
_QUALIFIED = ("nominal_{}", "{}_nominal", "rated_{}", "typical_{}", "{}_bol", "bol_{}", "{}_range")
SPELLINGS = _PLAIN_SPELLINGS | {
    form.format(spelling): _PLAIN_SPELLINGS[spelling]
    for form in _QUALIFIED
    for spelling in ("isp", "specific_impulse", "thrust", "power", "input_power")
}
#: The columns that make a row, in order of preference. Each is a way to get thrust, power and Isp, or the efficiency.
_RECIPES = (
    ("thrust", "power", "isp"),
    ("thrust", "power", "mass_flow"),
    ("isp", "power", "mass_flow"),
    ("isp", "efficiency"),
    ("thrust", "power", "anode_flow"),
    ("thrust", "power", "anode_isp"),
)
#: The columns that describe the product and not one of its points.
PRODUCT_FACTS = ("ppu_efficiency", "mass", "processor_mass", "life", "throughput")
_ELECTRICAL = ("voltage", "current")
RECIPES = (
    *_RECIPES,
    *((*(name for name in recipe if name != "power"), *_ELECTRICAL) for recipe in _RECIPES if "power" in recipe),
)
_FLOWS = ("mass_flow", "anode_flow", "cathode_flow", "neutralizer_flow")
QUANTITIES = {
    **{name: GLOSSARY[name] for name in ("isp", "thrust", "power", "efficiency", *PRODUCT_FACTS)},
    **dict.fromkeys(_FLOWS, GLOSSARY["mass_flow"]),
    "anode_isp": GLOSSARY["isp"],
    "life": replace(GLOSSARY["life"], usual=(100, 5e5), questioned=False),  # which settles what 10,000 means
    "voltage": Quantity("voltage", "V", "voltage"),
    "current": Quantity("current", "A", "current"),
}
#: These rise together as a thruster throttles up, so the ends of their ranges belong together.
_THROTTLED = {"power", "thrust", "current", "mass_flow", "anode_flow"}
_RANGES_PAIRED = "a row of ranges is read as two points, one of its first ends and one of its last."
_RANGE_OF_ISP = "where only the Isp is a range, its low end is used."
#: A slip of a thousand in one unit puts any possible efficiency below this.
_LEAST_EFFICIENCY = 0.001
#: Rounding explains a lesser difference between a row's Isp and its thrust over its flow.
_FLOW_TOLERANCE, _FLOW_DISAGREES = 0.015, "the Isp and the mass flow disagree"


def enough(names: Collection[str]) -> bool:
    """Whether these columns make an operating point."""
    return any(set(recipe) <= set(names) for recipe in RECIPES)


def lacking(names: Collection[str]) -> str:
    """What a table with only these columns needs."""
    needs = (
        "needs columns for Isp and efficiency, or for thrust and power with Isp or mass flow, such as 'Thrust (mN)'."
    )
    options = [[name for name in recipe if name not in names] for recipe in RECIPES]
    fewest = [" and ".join(missing) for missing in options if len(missing) == min(map(len, options))]
    lacks = " or ".join(name for name in dict.fromkeys(fewest) if "anode" not in name).replace("_", " ")
    return f"It lacks {lacks.replace('isp', 'Isp')}: a table {needs}" if names else f"It {needs}"


@dataclass(frozen=True)
class PointReader:
    """Reads the rows under one header."""

    table: Table
    columns: dict[str, Column]
    source: str
    #: The names of the columns that have been read so far.
    used: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, table: Table, source: str) -> "PointReader":
        """Choose one column for each quantity."""
        chosen: dict[str, Column] = {}
        for column in sorted(table.columns, key=lambda column: list(SPELLINGS).index(column.spelling)):
            first = chosen.setdefault(column.name, column)
            if first is not column and first.header == column.header:
                raise InputError(f"two columns are headed {column.header!r}. Remove or rename one.")
            by_gas = propellants.propellant_in(first.spelling) != propellants.propellant_in(column.spelling)
            if first.spelling != column.spelling and (column.name in ("power", "isp") or by_gas):
                message = f"{source}: {first.header!r} is used, not {column.header!r}. Rename it to use the other."
                warnings.warn(message, TradespaceWarning, stacklevel=3)
        return cls(replace(table, quantities=QUANTITIES), chosen, source)

    @property
    def essential(self) -> list[Column]:
        """The columns that a full row is read from."""
        return [self.columns[name] for name in next(recipe for recipe in RECIPES if set(recipe) <= set(self.columns))]

    def numbers_in(self, row: Row) -> int:
        """How many of the essential cells hold a number."""
        return sum(is_numeric(column.cell(row)) for column in self.essential)

    def value(self, name: str, row: Row, propellant: str | None = None) -> float:
        """One cell, in its quantity's unit."""
        column, quantity = self.columns[name], QUANTITIES[name]
        self.used.add(name)
        number, unit = self.table.written(column, row)
        standard = re.fullmatch(r"(?i)sccm[ ,]*(.*)", unit) if name in _FLOWS else None
        value, bare = (number, False) if standard else self.table.number(column, row, quantity)
        with located(f"line {row.line}, column {column.header!r}"):
            if standard:
                value *= propellants.sccm(propellants.propellant_in(standard[1] or column.spelling) or propellant)
            if not (1e-15 < value < 1e15 or (value == 0 and name in _FLOWS[2:])):
                raise InputError(f"{value:g} is not a possible {name}. Mend it, or put # before the line.")
            if bare and name in _FLOWS:
                raise InputError("it has no unit. Head it 'Mass flow (mg/s)', say.")
            if bare:
                units.question(value, replace(quantity, name=name), refuse=True)
            if quantity.unit == "1" and unit == "%" and number <= 1 and "%" not in str(column.cell(row)):
                raise InputError(
                    f"{number:g} may mean {number:g}% or {100 * number:g}%. Write '{number:g}%' or '{100 * number:g}%' "
                    "in the cell, or take the % out of the header."
                )
        return value

    def _check_efficiency(self, efficiency: float, row: Row, recipe: tuple[str, ...], remarks: set[str]) -> None:
        used = [self.columns[name] for name in recipe if "efficiency" not in recipe or name == "efficiency"]
        all_written = all(self.table.written(column, row)[1] for column in used)
        if efficiency == 1:
            raise InputError(
                f"line {row.line} has an efficiency of 1, which no real thruster has. If it is a placeholder, give "
                "the measured efficiency, or thrust and power."
            )
        if not (_LEAST_EFFICIENCY if all_written else USUAL_EFFICIENCY) <= efficiency < 1:
            named = ", ".join(f"{c.header!r} (read as {c.unit or QUANTITIES[c.name].unit})" for c in used)
            example = "Efficiency (%)" if "efficiency" in recipe else "Thrust (mN)"
            raise InputError(
                f"line {row.line} has an efficiency of {efficiency:.4g}, so the units are wrong in {named}. "
                f"Put the right ones in the header, as in {example!r}."
            )
        if efficiency < USUAL_EFFICIENCY:
            remarks.add(f"line {row.line} has an efficiency of only {efficiency:.4g}. Check its units.")

    def _compare_flow(self, row: Row, propellant: str | None, remarks: set[str]) -> None:
        """Remark on the first row whose Isp is not its thrust over its flow."""
        if any(remark.startswith(_FLOW_DISAGREES) for remark in remarks):
            return
        with suppress(InputError):  # the flow is not needed, so one that cannot be read spoils nothing
            isp, thrust, flow = (self.value(name, row, propellant) for name in ("isp", "thrust", "mass_flow"))
            if abs((implied := thrust / flow / STANDARD_GRAVITY) / isp - 1) > _FLOW_TOLERANCE:
                remarks.add(
                    f"{_FLOW_DISAGREES}: line {row.line} has {isp:.0f} s, and its thrust over its flow is "
                    f"{implied:.0f} s. The Isp is used, where EMTG would use the flow. For that, remove the Isp column."
                )

    def _given(self, row: Row) -> set[str]:
        return {name for name, column in self.columns.items() if column.cell(row) not in BLANKS}

    def _recipe(self, row: Row) -> tuple[str, ...]:
        """The best set of columns that a row fills."""
        given = self._given(row)
        recipe = next((recipe for recipe in RECIPES if set(recipe) <= given), None)
        if recipe is None:
            blank = ", ".join(
                repr(c.header)
                for name, c in self.columns.items()
                if name in QUANTITIES.keys() - {*given, *PRODUCT_FACTS}
            )
            raise InputError(f"line {row.line} has nothing under {blank}. Fill it in, or put # before the line.")
        return recipe

    def _point(self, row: Row, propellant: str | None, remarks: set[str]) -> dict[str, float]:
        given = self._given(row)
        recipe = self._recipe(row)
        supply = ("power",) if "power" in given else _ELECTRICAL if set(_ELECTRICAL) <= given else ()
        flows = [name for name in _FLOWS[1:] if name in given and "anode_flow" in recipe]
        values = {name: self.value(name, row, propellant) for name in dict.fromkeys([*recipe, *supply, *flows])}
        if supply == _ELECTRICAL:
            values["power"] = values["voltage"] * values["current"] / 1e3
        if flows:
            values["mass_flow"] = sum(values[name] for name in flows)
        if "anode_isp" in recipe or flows == ["anode_flow"]:
            remarks.add(
                "only the anode's flow is counted, so Isp and efficiency leave out the cathode and are too high."
            )
        elif "mass_flow" in recipe and "cathode_flow" in given and "total" not in self.columns["mass_flow"].spelling:
            remarks.add(
                f"{self.columns['mass_flow'].header!r} is taken to include the cathode's. If not, head it 'Anode flow'."
            )
        isp = values.get("isp") or values.get("anode_isp") or values["thrust"] / values["mass_flow"] / STANDARD_GRAVITY
        if recipe[:2] != ("isp", "efficiency") and {"isp", "thrust", "mass_flow"} <= given:
            self._compare_flow(row, propellant, remarks)
        if "efficiency" not in values:
            c = isp * STANDARD_GRAVITY
            thrust = values.get("thrust") or values["mass_flow"] * c
            values["efficiency"] = jet_efficiency(thrust, c, 1e3 * values["power"])
        self._check_efficiency(values["efficiency"], row, recipe, remarks)
        return {"isp": isp} | {name: values[name] for name in ("efficiency", "power") if name in values}

    def _ends(self, row: Row, remarks: set[str]) -> list[Row]:
        """A row of ranges as a row for each end. Any other row is itself."""
        cells = {name: self.columns[name].cell(row) for name in self.columns.keys() & QUANTITIES.keys()}
        ranges = {name: ends for name, cell in cells.items() if isinstance(cell, str) and (ends := range_ends(cell))}
        recipe = set(self._recipe(row)) if ranges else set()
        if not (ranged := recipe & ranges.keys()):
            return [row]
        rows = [row, row]
        for name in ranges.keys() - set(PRODUCT_FACTS):
            rows = [self.columns[name].with_cell(each, end) for each, end in zip(rows, ranges[name], strict=True)]
        if recipe & _THROTTLED <= ranged:
            remarks.add(_RANGES_PAIRED)
            return rows
        if ranged <= {"isp", "anode_isp"}:
            remarks.add(_RANGE_OF_ISP)
            isp = self.columns[min(ranged)]
            return [min(rows, key=lambda end: self.table.number(isp, end, QUANTITIES["isp"])[0])]
        single = self.columns[min(recipe & _THROTTLED - ranged)]
        several = self.columns[max(ranged)]
        raise InputError(
            f"line {row.line} has a range under {several.header!r} and one value under "
            f"{single.header!r}, so nothing says which values go together. Give a row for each operating point."
        )

    def _points(self, row: Row, propellant: str | None, remarks: set[str]) -> list[dict[str, float]]:
        return [self._point(end, propellant, remarks) for end in self._ends(row, remarks)]

    def points(self, row: Row, propellant: str | None, remarks: set[str]) -> list[dict[str, float]]:
        """The Isp, efficiency and power of a row, or of both ends of its ranges.

        Anything that the user should know is added to ``remarks``. A number such as ``7,500`` is read if only one
        of its meanings gives a possible efficiency.
        """
        self.table.check_width(row)
        try:
            return self._points(row, propellant, remarks)
        except AmbiguousNumberError:
            readers = (replace(self, table=replace(self.table, decimal=mark)) for mark in DECIMAL_MARKS)
            possible = [reader for reader in readers if reader.could_be_point(row, propellant)]
            if len(possible) != 1:
                raise
            return possible[0].points(row, propellant, remarks)

    def could_be_point(self, row: Row, propellant: str | None) -> bool:
        """Whether a row outside the table would make a sensible point inside it."""
        try:
            self.points(row, propellant, set())
        except InputError:
            return False
        return True
