"""The mass budget of one design, and the timeline of a mission."""

import numpy as np

from tradespace.figures.axes import Axis
from tradespace.figures.chart import Chart, Marks
from tradespace.figures.style import TONES
from tradespace.results.rows import readable
from tradespace.results.run import Run
from tradespace.results.words import figures

_TONES = {"total": TONES[0], "burnt": TONES[3], "exchanged": TONES[2], "carried": TONES[1]}


def budget(design: Run) -> Chart | None:
    """A waterfall from the wet mass to the payload; None if the model has no mass budget."""
    if not (items := design.presentation.mass_budget(design)):
        return None
    masses = np.array([item.mass for item in items])
    bases = np.r_[0, masses[0] - np.cumsum(masses[1:-1]), 0]
    marks = []
    for kind, tone in _TONES.items():
        rows = np.flatnonzero([item.kind == kind for item in items])
        marks.append(Marks("bars", masses[rows], rows, tone, base=bases[rows]))
    notes = [(item.words, f"{figures(item.mass)} kg".replace("-", "−")) for item in items]
    return Chart("The mass budget.", Axis("Mass (kg)"), Axis(""), marks, notes)


def timeline(design: Run) -> Chart | None:
    """When each leg is flown; None if the model has no legs."""
    if not (legs := design.presentation.timeline(design)):
        return None
    rows = []
    for leg in legs:
        parts = [f"{readable(leg.lasting)} d" if leg.lasting else "at once"]
        parts += [f"{readable(leg.thrusting)} d thrusting"] if 0 < leg.thrusting < 0.995 * leg.lasting else []
        parts += [f"after {readable(leg.waiting)} d of waiting"] if leg.waiting else []
        rows.append((leg.leg, ", ".join(parts)))
    stays, lengths, burns = np.array([(leg.waiting, leg.lasting, leg.thrusting) for leg in legs]).T
    starts = np.cumsum(stays + lengths) - lengths
    places = np.arange(len(legs))
    marks = [
        Marks("bars", lengths, places, TONES[2], "not thrusting", starts),
        Marks("bars", burns, places, TONES[0], "thrusting, in all", starts),
        *([Marks("bars", stays, places, TONES[4], "waiting to leave", starts - stays)] if stays.any() else []),
    ]
    return Chart("The timeline.", Axis("Time from the start (d)"), Axis(""), marks, rows)
