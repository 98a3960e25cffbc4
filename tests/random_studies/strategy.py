"""A Hypothesis strategy for valid studies of the quick models. Every new feature of a study is added here."""

from hypothesis import strategies as st

from tests.random_studies.studies import Bound, By, Free, Normal, Number, Spelling, Study, Sweep

#: Tables and laws, with and without a known life and mass.
THRUSTERS = ("aeps", "next-c", "pps-5000", "spt-140", "rit-2x", "pps-1350", "xenon-ion", "bpt-4000-high-isp")
LAWS = ("xenon-ion", "hydrogen-mpd", "xenon-ion-projected")
LAUNCHERS = ("ariane-62", "falcon-9-expendable", "ariane-64")
AWKWARD_LEGS = ("up", "topup", "up_again", "raise", "initial", "final", "power", "Δ1", "trip", "time", "max", "cost")
#: The most designs in a study.
MOST_DESIGNS = 150


class _Draft:
    """A study as it is drawn."""

    def __init__(self, random):
        self.random = random
        self.entries = {}
        self.choices = []
        #: What may be constrained, each with its kind of bound, a range for that and a unit.
        self.bounded = {}
        #: What may be the objective, each with its key.
        self.objectives = {}
        self.designs = 1

    def chance(self, probability):
        return self.random.random() < probability

    def round_number(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def sweep(self, path, values, unit=""):
        if len(values) < 2 or self.designs * len(values) > MOST_DESIGNS:
            self.entries[path] = values[0] if isinstance(values[0], str) else Number(values[0], unit)
        else:
            self.entries[path] = Sweep(tuple(values), unit)
            self.designs *= len(values)

    def number(self, path, low, high, unit, *, swept=0.15, free=0.0, uncertain=0.0, is_choice=False):
        is_costly = any(isinstance(each, Free | Normal) for each in self.entries.values())
        if not is_costly and self.chance(free):
            self.entries[path] = Free(low, high, unit)
        elif not is_costly and self.chance(uncertain):
            mean = self.round_number(low, high)
            self.entries[path] = Normal(mean, mean / 20, unit)
        else:
            count = self.random.choice([2, 3, 4, 9] if is_choice else [2, 3]) if self.chance(swept) else 1
            self.sweep(path, sorted({self.round_number(low, high) for _ in range(count)}), unit)
        if is_choice:
            self.choices.append("_".join(path[1:]))

    def names(self, path, known):
        self.sweep(path, self.random.sample(known, self.random.choice([1, 2, 2, 3])))
        self.choices.append("_".join(path[1:]))

    def is_free(self, path):
        return isinstance(self.entries.get(path), Free)


def _hardware(draft, table):
    """Given thrusters on a given power, for the whole mission or for one leg."""
    has_isp = draft.chance(0.15)
    draft.names((*table, "thruster"), LAWS if has_isp else THRUSTERS)
    draft.number((*table, "power"), 3, 20, "kW", swept=0.45, free=0.2, is_choice=True)
    if has_isp and table != ("inputs",):
        draft.number((*table, "isp"), 2800, 5000, "s", swept=0.7, is_choice=True)
    if draft.chance(0.4):
        draft.sweep((*table, "thruster_count"), sorted(draft.random.sample([1, 2, 3, 4], draft.random.choice([1, 2]))))
        draft.choices.append("_".join([*table[1:], "thruster_count"]))
    if draft.chance(0.3):
        draft.entries[*table, "min_throttle"] = Number(0.6, "1")
    draft.bounded["life_used"] = ("max", 0.2, 1.2, "1")
    return has_isp


def _flight(draft):
    draft.entries["model",] = model = draft.random.choice(["fixed_power", "fixed_power", "spiral"])
    if _hardware(draft, ("inputs",)):
        draft.number(("inputs", "isp"), 2800, 5000, "s", swept=0.7, is_choice=True)
    elif draft.chance(0.25):
        draft.number(("inputs", "time_limit"), 60, 500, "d", swept=0.4, is_choice=True)
    if model == "spiral":
        draft.number(("inputs", "altitude"), 20000, 40000, "km")
    else:
        draft.number(("inputs", "delta_v"), 1, 4, "km/s", uncertain=0.15)
    given, other = draft.random.sample(["initial_mass", "final_mass"], 2)
    draft.number(("inputs", given), 800, 4000, "kg", swept=0.25)
    draft.objectives |= {given: "maximize", other: "maximize" if other == "final_mass" else "minimize"}
    draft.objectives |= {"trip_time": "minimize", "propellant_mass": "minimize", "power": "minimize"}
    draft.bounded |= {"trip_time": ("max", 60, 500, "d"), "propellant_mass": ("max", 80, 600, "kg")}
    if draft.chance(0.3):
        draft.number(("inputs", "specific_mass"), 10, 50, "kg/kW")
        draft.objectives["payload_mass"] = "maximize"
        draft.bounded["payload_mass"] = ("min", 500, 2500, "kg")
    return "trip_time"


def _sizing(draft):
    draft.entries["model",] = draft.random.choice(["one_way", "one_way", "round_trip"])
    draft.names(("inputs", "thruster"), THRUSTERS)
    draft.number(("inputs", "thrust_time"), 40, 700, "d", swept=0.7, free=0.15, is_choice=True)
    draft.number(("inputs", "specific_mass"), 10, 50, "kg/kW", uncertain=0.15)
    draft.number(("inputs", "delta_v"), 1, 6, "km/s")
    draft.number(("inputs", "initial_mass"), 800, 4000, "kg")
    if draft.chance(0.3):
        draft.number(("inputs", "max_power"), 3, 20, "kW")
    if draft.chance(0.3):
        draft.entries["inputs", "whole_thrusters"] = True
    draft.objectives |= {"payload_mass": "maximize", "thrust_time": "minimize", "power": "minimize"}
    draft.bounded |= {"power": ("max", 4, 30, "kW"), "payload_fraction": ("min", 0.3, 0.8, "1")}
    draft.bounded |= {"life_used": ("max", 0.2, 1.2, "1"), "thruster_count": ("max", 1, 5, "1")}
    return "thrust_time"


def _leg(draft, leg, model, *, shares_hardware):
    table = ("legs", leg)
    draft.entries[*table, "model"] = model
    if model == "chemical":
        draft.number((*table, "isp"), 220, 330, "s", is_choice=True)
        draft.number((*table, "delta_v"), 0.1, 1, "km/s")
        return
    has_isp = not shares_hardware and _hardware(draft, table)
    if model == "station_keeping":
        draft.number((*table, "duration"), 1800, 5400, "d", swept=0)
        draft.number((*table, "delta_v"), 0.2, 0.7, "km/s", swept=0)
        return
    draft.number((*table, "delta_v"), 0.5, 3, "km/s", uncertain=0.1)
    draft.bounded[f"{leg}_trip_time"] = ("max", 50, 400, "d")
    if draft.chance(0.15):
        draft.number((*table, "duration"), 100, 500, "d")
    elif not has_isp and draft.chance(0.15):
        draft.number((*table, "time_limit"), 100, 500, "d", swept=0.4, is_choice=True)


def _mission(draft):
    random = draft.random
    models = [
        "fixed_power",
        *random.choices(["chemical", "fixed_power", "station_keeping"], k=random.choice([0, 1, 2])),
    ]
    random.shuffle(models)
    models.sort(key=lambda model: model == "station_keeping")
    if shares_hardware := draft.chance(0.65):
        _hardware(draft, ("inputs",))
    for index, model in enumerate(models):
        _leg(draft, f"{{{index}}}", model, shares_hardware=shares_hardware)
        if index and draft.chance(0.15):
            draft.number(("legs", f"{{{index}}}", random.choice(["drop_mass", "add_mass"])), 50, 900, "kg")
    electric = f"{{{models.index('fixed_power')}}}"
    power = "power" if shares_hardware else f"{electric}_power"

    mass = random.choice(["initial_mass", "dry_mass", "final_mass", "formula"])
    if mass == "formula":
        draft.number(("parameters", "bus"), 800, 4000, "kg")
        draft.entries["formulas", "dry_mass"] = f"bus + 25[kg/kW] * {power} + 0.1 * propellant_mass"
    else:
        draft.number(("inputs", mass), 1000, 5000, "kg")
    if draft.chance(0.4):
        draft.names(("inputs", "launcher"), LAUNCHERS)
        draft.entries["inputs", "orbit"] = "gto"
    if draft.chance(0.25):
        draft.entries["inputs", "propellant_margin"] = Number(0.05, "1")
    draft.objectives |= {"final_mass": "maximize"} if mass == "initial_mass" else {"initial_mass": "minimize"}
    draft.objectives |= {"propellant_mass": "minimize", power: "minimize"}
    draft.bounded |= {"propellant_mass": ("max", 200, 2000, "kg")}
    if "station_keeping" not in models:
        draft.bounded["trip_time"] = ("max", 100, 700, "d")
    return f"{electric}_trip_time"


def _price(draft, time):
    draft.number(("parameters", "xenon_price"), 2000, 9000, "USD/kg", uncertain=0.1)
    terms = ["xenon_price * propellant_mass", f"0.02[MUSD/d] * {time}"]
    for axis, known, low, high in (("thruster", (*THRUSTERS, *LAWS), 1, 5), ("launcher", LAUNCHERS, 60, 120)):
        if ("inputs", axis) in draft.entries and draft.chance(0.7):
            prices = {name: draft.round_number(low, high) for name in known}
            draft.entries["parameters", f"{axis}_price"] = By(axis, prices, "MUSD")
            terms.append(f"{axis}_price")
    draft.entries["formulas", "price"] = {"formula": " + ".join(terms), "unit": "MUSD"}
    draft.objectives["price"] = "minimize"


def _problem(draft, time):
    random = draft.random
    if draft.chance(0.4):
        _price(draft, time)
    for name in random.sample(sorted(draft.bounded), random.choice([0, 1, 1, 2, 2])):
        end, low, high, unit = draft.bounded[name]
        if draft.chance(0.15):
            draft.number(("constraints", name, end), low, high, unit, swept=1)
        else:
            draft.entries["constraints", name, end] = Bound(draft.round_number(low, high), unit)
    free = [path for path in draft.entries if draft.is_free(path)]
    if free:  # the objective must change with the free input
        name = "_".join(free[0][1:])
        is_priced = "price" in draft.objectives and name in ("power", "thrust_time", time.replace("trip_time", "power"))
        is_timed = not any(path[-1] == "duration" for path in draft.entries)  # or the time costs the same at any power
        draft.entries["minimize",] = "price" if is_priced and is_timed and draft.chance(0.6) else name
    elif draft.chance(0.65):
        name = "price" if "price" in draft.objectives and draft.chance(0.6) else random.choice(sorted(draft.objectives))
        draft.entries[draft.objectives[name],] = name
        draft.choices.append(name)
    if any(isinstance(each, Normal) for each in draft.entries.values()):
        draft.entries["uncertainty", "samples"] = 16


def random_study(random):
    """One study, from a source of random numbers."""
    draft = _Draft(random)
    _problem(draft, random.choice([_flight, _sizing, _mission, _mission])(draft))
    return Study(draft.entries, tuple(draft.choices), Spelling(legs=tuple(random.sample(AWKWARD_LEGS, 3))))


#: Hypothesis draws the seed. Its own draws favour the least values, and most studies would be the same plain one.
studies = st.randoms(use_true_random=True).map(random_study)
