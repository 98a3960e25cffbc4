"""Holds what a page shows against the result, by labels and brute force."""

import base64
import json
import re

import numpy as np
import xarray as xr

import tradespace as ts

#: The columns of words, and those that are checked by other means or in other tests.
NO_VARIABLES = re.compile(r"remark|rule|input|slope|but|on the front|(error of )?sobol_\w+|term .*")


def key_of(heading):
    return re.sub(r" \([^()]*\)$", "", heading)


def _as_values(cells, like):
    """The cells of a download or of the page's data, as the values of a variable."""
    if like.dtype.kind in "fiu" and "flag_meanings" not in like.attrs:
        return np.array([np.nan if cell in ("", None) else float(cell) for cell in cells])
    if like.dtype.kind == "b":
        return np.array([{"true": True, "false": False}.get(cell, cell) for cell in cells], bool)
    return np.array(
        [cell or ("NaT" if like.dtype.kind == "M" else "") for cell in cells],
        "M8[ns]" if like.dtype.kind == "M" else str,
    )


def _at_rows(result, columns):
    """The result at each row's values of its dimensions."""
    at = {}
    for dim in (dim for dim in result.dims if dim in columns):
        indices = result.get_index(dim).get_indexer(_as_values(columns[dim], result[dim]))
        assert (indices >= 0).all(), (dim, columns[dim])
        at[dim] = xr.Variable("the row", indices)
    return result.isel({dim: 0 for dim, size in result.sizes.items() if size == 1} | at)


def _assert_column(cells, variable, name):
    assert set(variable.dims) <= {"the row"}, f"{name} lacks some of its inputs: {variable.dims}"
    values = np.broadcast_to(variable.values, len(cells))
    if "flag_meanings" in variable.attrs and variable.dtype != bool:
        values = np.array(variable.attrs["flag_meanings"].split())[values.astype(int)]
    np.testing.assert_array_equal(_as_values(cells, variable), values, name)


def _assert_knees(result, columns):
    """Each row is the knee of its own curve, by one of the rules."""
    names = [name for name in columns if name.startswith("knee_") and name.removeprefix("knee_") in result.variables]
    curves = [(along, of) for along in names[:2] for of in names[1:3] if along != of]
    rules = [("chord", None), ("rate", None), ("elasticity", 0.25), ("elasticity", -0.25)]
    is_found = np.zeros(len(columns[names[0]]), bool)
    for along, of in curves:
        for method, slope in rules:
            try:
                knees = _at_rows(ts.knee(result, along[5:], of[5:], method, slope), columns)
            except ts.InputError:
                continue
            assert set(knees.dims) <= {"the row"}, f"the knees lack some of their inputs: {knees.dims}"
            is_same = [np.isclose(_as_values(columns[name], knees[name]), knees[name], 1e-9, 0, True) for name in names]
            is_found |= np.all(is_same, axis=0)
    assert is_found.all(), columns


def _assert_budget(rows, masses):
    wet, *parts = masses
    assert np.isclose(sum(parts), wet, rtol=1e-5)
    assert np.isclose(wet, np.ravel(rows.get("initial_mass", 1000))[0], rtol=1e-9)


def assert_rows_are_the_results(result, header, records):
    """Every row names all the inputs that identify it, and each of its numbers is the result's there, exactly."""
    columns = dict(zip(map(key_of, header), zip(*records, strict=True), strict=True))
    assert len(columns) == len(header)
    rows = _at_rows(result, columns)
    has_knees = any(name.startswith("knee_") for name in columns)
    if has_knees:
        _assert_knees(result, columns)
    for name, cells in columns.items():
        quantile = re.fullmatch(r"(quantile_\w+) at ([\d.]+)%", name)
        if NO_VARIABLES.fullmatch(name) or name in ("item", "term") or (has_knees and re.match("knee_|status", name)):
            continue
        if quantile:
            _assert_column(cells, rows[quantile[1]].sel(quantile=float(quantile[2]) / 100, method="nearest"), name)
        elif name == "mass" and "item" in columns:
            _assert_budget(rows, list(map(float, cells)))
        elif name == "value" and "term" in columns:
            assert np.isclose(sum(map(float, cells[:-1])), float(cells[-1]))
        elif name in ("leg_burnt_mass", "leg_reserve_mass"):
            burnt = rows.leg_initial_mass - rows.leg_final_mass
            expected = burnt if "burnt" in name else rows.leg_propellant_mass - burnt
            np.testing.assert_allclose(list(map(float, cells)), expected, atol=1e-6)
        else:
            _assert_column(cells, rows[name], name)


def _layer_values(result, found, layer, of):
    inputs = [*layer["inputs"], *found["inputs"]]
    x, y = (found[side]["column"] for side in "xy")
    columns = {each["key"]: [each["values"]] for each in inputs}
    part = _at_rows(result, columns)
    part = part.isel({"the row": 0}, missing_dims="ignore")
    part = part.sel({each["key"]: _as_values(each["values"], result[each["key"]]) for each in (x, y)})
    return part[of].where(part.status <= 2).transpose(y["key"], x["key"]).values


def assert_map_is_the_results(result, found, drawn=None):
    """The values of the first rank are those of its layer, and no proven layer's are better."""
    width = len(found["x"]["column"]["values"])
    size = width * len(found["y"]["column"]["values"])
    layers = np.array([_layer_values(result, found, layer, found["of"]) for layer in found["layers"]])
    first = np.reshape(found["ranks"][:size], (1, -1, width)).astype(int)
    expected = np.take_along_axis(layers, first, 0)[0]
    np.testing.assert_allclose(np.array(found["values"][:size], float).reshape(-1, width), expected, rtol=1e-6)
    if found["shows_winner"] and "unchecked" not in result.attrs.get("cautions", ""):
        np.testing.assert_array_equal(expected, (np.fmax if found["more_is_better"] else np.fmin).reduce(layers))
    if drawn is not None:
        shown = np.where(np.isnan(expected), np.nan, first[0]) if found["shows_winner"] else expected
        shown = np.log10(shown) if found["value_axis"]["scale"] == "log" and not found["shows_winner"] else shown
        np.testing.assert_allclose(np.array(drawn, float), shown, rtol=1e-6)


def views_in(path):
    """What a page holds for each setting of its controls."""
    match = re.search(r'<script type="application/json" id="data">(.*?)</script>', path.read_text("utf-8"), re.DOTALL)
    data = json.loads(match[1]) if match else {"views": []}

    def resolved(value):
        if isinstance(value, list):
            return list(map(resolved, value))
        if not isinstance(value, dict):
            return value
        if "$" in value:
            return resolved(data["shared"][value["$"]])
        if "bytes" in value:
            return np.frombuffer(base64.b64decode(value["bytes"]), f"<{value['dtype']}").tolist()
        return {key: resolved(each) for key, each in value.items()}

    return map(resolved, data["views"])


def _assert_columns(result, columns, count=None):
    count = count or max(len(each["values"]) if isinstance(each["values"], list) else 1 for each in columns)
    cells = [each["values"] if isinstance(each["values"], list) else [each["values"]] * count for each in columns]
    assert_rows_are_the_results(result, [each["file_heading"] for each in columns], list(zip(*cells, strict=True)))


def assert_holds_the_result(path, result, most_views=3):
    """The tables, the curves and the map of a page, without a browser. Each set of curves has the pick among them."""
    for view, _ in zip(views_in(path), range(most_views), strict=False):
        if view["map"]:
            assert_map_is_the_results(result, view["map"])
        for table in view.get("tables", ()):
            _assert_columns(result, table["columns"])
        for curves in view.get("curves", ()):
            for series in (each for each in curves["series"] if each["is_valid"]):
                _assert_columns(result, list(series["columns"].values()), len(series["is_valid"]))
            number, row = curves["pick"]
            for each in view["inputs"]:
                values = curves["series"][number]["columns"][each["key"]]["values"]
                assert (values[row] if isinstance(values, list) else values) == each["values"]
