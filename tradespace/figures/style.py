"""Colours and labels, the same in every figure."""

import json
from collections.abc import Sequence

import xarray as xr

from tradespace.analysis.slicing import label_of
from tradespace.results.rows import pretty_unit
from tradespace.results.run import meaning_of

#: Okabe and Ito's colours with brown for black, then Paul Tol's: all are told apart with the common colour blindnesses.
PALETTE = (
    *("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#8C6D46"),
    *("#56B4E9", "#882255", "#999933", "#332288", "#44AA99", "#AA4499"),
)
GREY, PALE = "#555555", "#DDDDDD"
#: Tones that no thruster has, which also part in grey.
TONES = ("#46627F", "#8CA3B8", "#C5D2DE", "#B08D57", "#E3D2B0", "#EFEFEF")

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


def with_unit(ds: xr.Dataset, name: str) -> str:
    """A variable's name with its unit."""
    words = str(ds[name].attrs.get("long_name", name))
    if ds[name].dtype.kind in "fiu" and name != "case":
        is_share = meaning_of(ds, name).share_of == "initial mass"
        words += f" ({pretty_unit(ds[name]) or ('of initial mass' if is_share else '–')})"
    return words[:1].upper() + words[1:]


def thruster_colours(names: Sequence[str]) -> dict[str, str]:
    """A colour for each. A catalogue thruster has its own wherever it appears; others take what is left."""
    colours = {name: _USUAL_COLOUR[name] for name in names if name in _USUAL_COLOUR}
    for k, name in enumerate(names):
        choices = [_USUAL_COLOUR.get(name.removesuffix("-projected")), *PALETTE[4::-1], *PALETTE[5:]]
        free = (colour for colour in choices if colour and colour not in colours.values())
        colours.setdefault(name, next(free, PALETTE[k % len(PALETTE)]))
    return colours


def colours_of(ds: xr.Dataset) -> dict[str, str]:
    """The colours of all the thrusters that a result was made with, so that no slice of it changes them."""
    names = [
        *json.loads(ds.attrs.get("thrusters", "{}")),
        *(ds["thruster"].values.ravel() if "thruster" in ds.dims else ()),
    ]
    return thruster_colours(list(dict.fromkeys(map(str, names))))


def series(ds: xr.Dataset, hue: str | None) -> list[tuple[xr.Dataset, str, str]]:
    """Each curve's data, label and colour."""
    colours = colours_of(ds)
    if hue is None:
        name = label_of(ds, "thruster") if "thruster" in ds.coords and not ds["thruster"].ndim else ""
        return [(ds, name, colours.get(name, PALETTE[0]))]
    labels = [label_of(ds, hue, k) for k in range(ds.sizes[hue])]
    # Curves of one thruster must not borrow the colours of others.
    others = ("#332288", "#44AA99", "#AA4499", *PALETTE[8::-1]) if colours else PALETTE
    return [
        (
            ds.isel({hue: k}),
            label,
            colours[label] if meaning_of(ds, hue).kind == "thruster" and label in colours else others[k % len(others)],
        )
        for k, label in enumerate(labels)
    ]
