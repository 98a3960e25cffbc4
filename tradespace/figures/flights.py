"""Figures of one flight: its path, and its state over time."""

import numpy as np

from tradespace.core.constants import ASTRONOMICAL_UNIT, BODIES
from tradespace.core.dates import to_days
from tradespace.core.quantities import GLOSSARY
from tradespace.domain.body import state_of
from tradespace.engine.inputs import read_input
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import GREY, PALETTE, with_unit
from tradespace.results.run import Run

_AU, _EARTH = ASTRONOMICAL_UNIT / 1e3, BODIES["earth"][1] / 1e3
#: A spiral is drawn as so many revolutions in each of these colours, from its start to its end.
_REVOLUTIONS, _EPOCHS = 5, ("#443983", "#31688E", "#21918C", "#35B779", "#A5C63A")


def history(flight: Run, of: str | None = None) -> Chart:
    """A variable over time: by default both apsides of a transfer, or the thrust of a cruise."""
    time, title = flight["elapsed_time"].values, with_unit(flight, "elapsed_time")
    if of is None and "periapsis_altitude" in flight:
        apoapsis = flight["semi_major_axis"] * (1 + flight["eccentricity"]) - _EARTH
        ends = {"apoapsis": apoapsis.values, "periapsis": flight["periapsis_altitude"].values}
        marks = [Marks("line", time, values, PALETTE[2 * k], name) for k, (name, values) in enumerate(ends.items())]
        return Chart("The apsides on the way.", title, "Altitude (km)", marks)
    if of == "throttle":
        times, anomalies = np.meshgrid(time, flight["true_anomaly"].values, indexing="ij")
        shares = {"on every revolution": (0.9, 1, PALETTE[2]), "on some revolutions": (0.1, 0.9, "#F0B98D")}
        chosen = {
            name: (low < flight[of].values) & (flight[of].values <= high) for name, (low, high, _) in shares.items()
        }
        marks = [Marks("dots", times[at], anomalies[at], shares[name][2], name, size=4) for name, at in chosen.items()]
        return Chart("Where the thrust is on.", title, with_unit(flight, "true_anomaly"), marks, y_range=(0, 360))
    of = of or "thrust"
    marks = [Marks("line", time, flight[of].values, PALETTE[0])]
    return Chart(f"The {flight[of].attrs['long_name']} on the way.", title, with_unit(flight, of), marks)


def _spiral(flight: Run) -> Chart:
    count, anomaly = _REVOLUTIONS * len(_EPOCHS), np.r_[np.linspace(0, 2 * np.pi, 61), np.nan]
    some = flight.isel({"elapsed_time": np.linspace(0, flight.sizes["elapsed_time"] - 1, count).astype(int)})
    a, e = (some[name].values[:, None] for name in ("semi_major_axis", "eccentricity"))
    tilt, node, omega = (np.radians(some[n].values[:, None]) for n in ("inclination", "node", "argument_of_periapsis"))
    in_plane = a * (np.cos(anomaly) - e + 1j * np.sqrt(1 - e * e) * np.sin(anomaly)) * np.exp(1j * omega) / 1e3
    seen = ((in_plane.real + 1j * in_plane.imag * np.cos(tilt)) * np.exp(1j * node)).reshape(len(_EPOCHS), -1)
    days = some["elapsed_time"].values.reshape(len(_EPOCHS), -1)
    marks = [Marks("line", _EARTH / 1e3 * np.cos(anomaly), _EARTH / 1e3 * np.sin(anomaly), GREY, "Earth")]
    for places, times, colour in zip(seen, days, _EPOCHS, strict=True):
        marks.append(Marks("line", places.real, places.imag, colour, f"{times[0]:.3g} to {times[-1]:.3g} d", size=0.9))
    titles = "Toward the equinox (1000 km)", "In the equator's plane (1000 km)"
    return Chart("Some revolutions of the flight, seen from the north.", *titles, marks, is_map=True)


def _voyage(flight: Run) -> Chart:
    (x, y), is_on = (flight[name].values / _AU for name in "xy"), flight["thrust"].values > 0
    start, marks = float(to_days(flight["departure"].values)), []
    for end, colour, k in (("origin", PALETTE[0], 0), ("target", PALETTE[1], -1)):
        (body,) = read_input(flight.data[end], GLOSSARY[end]).chosen
        places = state_of(body, start + flight["elapsed_time"].values) / _AU
        marks.append(Marks("line", places[:, 0], places[:, 1], colour, str(flight[end].values), size=0.8))
        marks.append(Marks("dots", places[[k], 0], places[[k], 1], colour, size=7))
    marks += [
        Marks("dashes", x, y, GREY, "coasting", size=1.2),
        Marks("line", np.where(is_on, x, np.nan), y, PALETTE[2], "thrusting", size=2.5),
        Marks("dots", [0.0], [0.0], PALETTE[4], "Sun", size=10),
    ]
    titles = "Toward the equinox (au)", "In the ecliptic (au)"
    return Chart("The flight, seen from the north.", *titles, marks, is_map=True)


def path(flight: Run) -> Chart:
    """The spiral of a transfer; or a cruise with its thrust arcs, and each body's path over the same time."""
    return _spiral(flight) if "periapsis_altitude" in flight else _voyage(flight)


def charts_of(flight: Run, *, is_leg: bool) -> list[Chart]:
    """All that a report shows of a flight. Of a mission's leg, it shows less."""
    others = [] if is_leg else [name for name in ("inclination", "power_fraction", "eclipse") if name in flight]
    throttle = (
        [history(flight.isel({"elapsed_time": slice(None, None, 2)}), "throttle")] if "throttle" in flight else []
    )
    changing = [history(flight, name) for name in others if np.ptp(flight[name].values) > 0.01]
    return [path(flight), history(flight), *throttle, *changing]
