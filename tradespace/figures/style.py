"""Colours, the same in every figure."""

import colorsys
from collections.abc import Sequence

from tradespace.results.run import Run
from tradespace.results.words import label_of

#: Okabe and Ito's colours with brown for black, then Paul Tol's: all are told apart with the common colour blindnesses.
PALETTE = (
    *("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#8C6D46"),
    *("#56B4E9", "#882255", "#999933", "#332288", "#44AA99", "#AA4499"),
)
GREY, PALE = "#555555", "#DDDDDD"
#: Tones that no thruster has, which also part in grey.
TONES = ("#46627F", "#8CA3B8", "#C5D2DE", "#B08D57", "#E3D2B0", "#EFEFEF")

#: Curves of one thruster must not borrow the colours of others.
_BESIDE_THRUSTERS = ("#332288", "#44AA99", "#AA4499", *PALETTE[8::-1])
_GOLDEN_TURN = (3 - 5**0.5) / 2
_BODIES = (PALETTE[1], PALETTE[3], *PALETTE[7:])

_USUAL_COLOUR = dict(
    zip(
        [
            "xenon-ion",
            "krypton-ion",
            "argon-ion",
            "hydrogen-mpd",
            "hydrogen-arcjet",
            "nstar",
            "next-c",
            "aeps",
            "pps-5000",
        ],
        PALETTE,
        strict=False,
    )
)


def tint(colour: str) -> str:
    """A colour made light enough to fill a large area."""
    return "#" + "".join(f"{round(0.55 * int(colour[k : k + 2], 16) + 0.45 * 255):02X}" for k in (1, 3, 5))


def _further_colour(number: int) -> str:
    """One beyond the palette. Each hue is a golden angle from the last, so that none comes twice."""
    red, green, blue = colorsys.hls_to_rgb(number * _GOLDEN_TURN % 1, (0.32, 0.45, 0.58)[number % 3], 0.65)
    return "#" + "".join(f"{round(255 * part):02X}" for part in (red, green, blue))


def thruster_colours(names: Sequence[str]) -> dict[str, str]:
    """A colour for each. A catalogue thruster has its own wherever it appears; others take what is left."""
    colours = {name: _USUAL_COLOUR[name] for name in names if name in _USUAL_COLOUR}
    for k, name in enumerate(names):
        choices = [_USUAL_COLOUR.get(name.removesuffix("-projected")), *PALETTE[4::-1], *PALETTE[5:]]
        free = (colour for colour in choices if colour and colour not in colours.values())
        colours.setdefault(name, next(free, _further_colour(k)))
    return colours


def colours_of(run: Run) -> dict[str, str]:
    """The colours of all the thrusters that a run was made with, so that no slice of it changes them."""
    names = [*run.record.thrusters, *(run[dim].values.ravel() if (dim := run.thruster_dim) else ())]
    return thruster_colours(list(dict.fromkeys(map(str, names))))


def names_and_colours(run: Run, hue: str | None) -> list[tuple[str, str]]:
    """Those of each value along the dimension that tells curves apart; or of the only curve, if there is none."""
    colours = colours_of(run)
    if hue is None:
        name = next(iter(run.thrusters)) if run.has_model and len(run.thrusters) == 1 and not run.thruster_dim else ""
        return [(name, colours.get(name, PALETTE[0]))]
    labels = [label_of(run, hue, index) for index in range(run.sizes[hue])]
    if run.quantity(hue).kind == "thruster":
        colours = thruster_colours([*colours, *labels]) if {*labels} - {*colours} else colours
        return [(label, colours[label]) for label in labels]
    others = _BESIDE_THRUSTERS if colours else PALETTE
    return [(label, others[index % len(others)]) for index, label in enumerate(labels)]


def body_colour(name: str, others: Sequence[str]) -> str:
    """Earth is always blue. Any other body has the colour of its place among all those that a design visits."""
    if name == "earth":
        return PALETTE[0]
    return _BODIES[[each for each in others if each != "earth"].index(name) % len(_BODIES)]
