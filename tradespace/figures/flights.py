"""Figures of one flight: its path, and its state over time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tradespace.core.constants import ASTRONOMICAL_UNIT, BODIES
from tradespace.core.dates import to_days
from tradespace.core.quantities import GLOSSARY
from tradespace.domain.body import state_of
from tradespace.engine.inputs import read_input
from tradespace.figures.axes import Axis, title_for_axis
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import GREY, PALETTE, body_colour
from tradespace.results.columns import column_of
from tradespace.results.run import Run

_AU, _EARTH = ASTRONOMICAL_UNIT / 1e3, BODIES["earth"][1] / 1e3
#: A spiral is drawn as so many revolutions in each of these colours, from its start to its end.
_REVOLUTIONS, _EPOCHS = 5, ("#443983", "#31688E", "#21918C", "#35B779", "#A5C63A")


def _axis(flight: Run, name: str) -> Axis:
    column = column_of(flight, name, {str(dim): size for dim, size in flight[name].sizes.items()})
    return Axis(title_for_axis(column), is_share=column.is_share)


def history(flight: Run, of: str | None = None) -> Chart:
    """A variable over time: by default both apsides of a transfer, or the thrust of a cruise."""
    time, across = flight["elapsed_time"].values, _axis(flight, "elapsed_time")
    if of is None and "periapsis_altitude" in flight:
        apoapsis = flight["semi_major_axis"] * (1 + flight["eccentricity"]) - _EARTH
        ends = {"apoapsis": apoapsis.values, "periapsis": flight["periapsis_altitude"].values}
        marks = [Marks("line", time, values, PALETTE[2 * k], name) for k, (name, values) in enumerate(ends.items())]
        return Chart("The apsides against time.", across, Axis("Altitude (km)"), marks)
    if of == "throttle":
        times, anomalies = np.meshgrid(time, flight["true_anomaly"].values, indexing="ij")
        shares = {"on every revolution": (0.9, 1, PALETTE[2]), "on some revolutions": (0.1, 0.9, "#F0B98D")}
        chosen = {
            name: (low < flight[of].values) & (flight[of].values <= high) for name, (low, high, _) in shares.items()
        }
        marks = [Marks("dots", times[at], anomalies[at], shares[name][2], name, size=4) for name, at in chosen.items()]
        upward = replace(_axis(flight, "true_anomaly"), limits=(0, 360))
        return Chart("Where the thrust is on.", across, upward, marks)
    of = of or "thrust"
    marks = [Marks("line", time, flight[of].values, PALETTE[0])]
    return Chart(f"The {flight[of].attrs['long_name']} against time.", across, _axis(flight, of), marks)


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
    axes = Axis("Toward the equinox (1000 km)"), Axis("In the equator's plane (1000 km)")
    return Chart("Some revolutions of the flight, seen from the north.", *axes, marks, is_map=True)


def bodies_of(flights: Iterable[Run]) -> list[str]:
    """The bodies that some flights go between, in the order in which they are visited."""
    ends = (flight[end] for flight in flights for end in ("origin", "target") if end in flight)
    return list(dict.fromkeys(str(end.values) for end in ends))


def _voyage(flight: Run, bodies: Sequence[str]) -> Chart:
    (x, y), is_on = (flight[name].values / _AU for name in "xy"), flight["thrust"].values > 0
    start, marks = float(to_days(flight["departure"].values)), []
    for end, k in (("origin", 0), ("target", -1)):
        colour = body_colour(str(flight[end].values), bodies)
        (body,) = read_input(flight.data[end], GLOSSARY[end]).chosen
        places = state_of(body, start + flight["elapsed_time"].values) / _AU
        marks.append(Marks("line", places[:, 0], places[:, 1], colour, str(flight[end].values), size=0.8))
        marks.append(Marks("dots", places[[k], 0], places[[k], 1], colour, size=7))
    marks += [
        Marks("dashes", x, y, GREY, "coasting", size=1.2),
        Marks("line", np.where(is_on, x, np.nan), y, PALETTE[2], "thrusting", size=2.5),
        Marks("dots", [0.0], [0.0], PALETTE[4], "Sun", size=10),
    ]
    axes = Axis("Toward the equinox (au)"), Axis("In the ecliptic (au)")
    return Chart("The flight, seen from the north.", *axes, marks, is_map=True)


def path(flight: Run, bodies: Sequence[str]) -> Chart:
    """The spiral of a transfer; or a cruise with its thrust arcs, and each body's path over the same time.

    Each of the ``bodies`` that the whole mission visits keeps one colour.
    """
    return _spiral(flight) if "periapsis_altitude" in flight else _voyage(flight, bodies)


def charts_of(flight: Run, bodies: Sequence[str], *, is_leg: bool) -> list[Chart]:
    """All that a report shows of a flight. Of a mission's leg, it shows less."""
    others = [] if is_leg else [name for name in ("inclination", "power_fraction", "eclipse") if name in flight]
    throttle = (
        [history(flight.isel({"elapsed_time": slice(None, None, 2)}), "throttle")] if "throttle" in flight else []
    )
    changing = [history(flight, name) for name in others if np.ptp(flight[name].values) > 0.01]
    return [path(flight, bodies), history(flight), *throttle, *changing]
