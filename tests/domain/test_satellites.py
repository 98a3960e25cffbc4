"""A made-up space station, as a two-line element set and in each form of the OMM."""

import json
import math

import pytest
from sgp4.io import fix_checksum

import tradespace as ts

STATION = {
    "OBJECT_NAME": "STATION (CORE)",
    "OBJECT_ID": "2024-001A",
    "EPOCH": "2025-01-10T12:00:00.000000",
    "MEAN_MOTION": 15.5,
    "ECCENTRICITY": 0.0006,
    "INCLINATION": 51.64,
    "RA_OF_ASC_NODE": 100.0,
    "ARG_OF_PERICENTER": 30.0,
    "MEAN_ANOMALY": 330.0,
    "NORAD_CAT_ID": 99001,
    "BSTAR": 0.0003,
}
OTHER = STATION | {"OBJECT_NAME": "OTHER", "OBJECT_ID": "2024-002A", "NORAD_CAT_ID": 799500001, "MEAN_MOTION": 14.0}
LINES = (
    fix_checksum("1 99001U 24001A   25010.50000000  .00016000  00000-0  30000-3 0  999"),
    fix_checksum("2 99001  51.6400 100.0000 0006000  30.0000 330.0000 15.50000000 1000"),
)
OTHER_LINES = [fix_checksum(line.replace("99001", "00042").replace("15.5", "14.0")) for line in LINES]


def as_keywords(records):
    start = "CCSDS_OMM_VERS = 2.0\nCREATION_DATE  = \nORIGINATOR     = \n\nMEAN_ELEMENT_THEORY = SGP/SGP4\n"
    return "\n".join(start + "".join(f"{key:<14} = {value}\n" for key, value in each.items()) for each in records)


def as_xml(records):
    fields = ("".join(f"<{key}>{value}</{key}>" for key, value in each.items()) for each in records)
    messages = "".join(f"<omm><body><segment><data>{each}</data></segment></body></omm>" for each in fields)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm xmlns="urn:ccsds:schema:ndmxml">{messages}</ndm>'


def as_csv(records):
    return "\r\n".join(",".join(map(str, row)) for row in [records[0], *(each.values() for each in records)])


def as_european_csv(records):
    return as_csv(records).replace(",", ";").replace(".000000", "").replace(".", ",")


def elements(*lines, **options):
    return ts.Orbit.from_tle(*lines, **options).given()


@pytest.mark.parametrize("write", [as_keywords, as_xml, as_csv, as_european_csv, json.dumps])
def test_an_omm_gives_the_orbit_of_the_same_tle(write):
    expected = pytest.approx(elements(*LINES, date="2025-01-30"), rel=1e-9)
    assert elements(write([STATION]), date="2025-01-30") == expected
    for satellite in ("station (core)", 99001, "2024-001A"):
        assert elements(write([OTHER, STATION]), date="2025-01-30", satellite=satellite) == expected
    assert elements(write([OTHER, STATION]), satellite=799500001) == pytest.approx(elements(*OTHER_LINES))
    with pytest.raises(ts.InputError, match=r"several satellites.*satellite = 'OTHER'"):
        elements(write([OTHER, STATION]))


def test_keywords_with_units_and_a_day_of_the_year():
    written = STATION | {"EPOCH": "2025-010T12:00:00", "MEAN_MOTION": "15.5 [rev/day]", "BSTAR": ".3E-3 [1/ER]"}
    assert elements(as_keywords([written]), date="2025-01-30") == pytest.approx(elements(*LINES, date="2025-01-30"))


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "MEAN_ELEMENT_THEORY = 'SGP4-XP'"),
        ({"REF_FRAME": "EME2000"}, "SGP4 needs TEME"),
        ({"BSTAR": ""}, "has no BSTAR"),
        ({"INCLINATION": "0.9 [rad]"}, "from 0 to 180 deg"),
        ({"ECCENTRICITY": 6000}, "ECCENTRICITY = '6000'"),
    ],
)
def test_an_omm_that_is_not_for_sgp4_is_refused(change, told):
    with pytest.raises(ts.InputError, match=told):
        elements(as_keywords([STATION | change]))


def test_one_satellite_of_a_group_in_a_study(here):
    (here / "group.txt").write_text("\n".join(["OTHER   ", *OTHER_LINES, "0 STATION (CORE)", *LINES]))
    (here / "group.xml").write_text(as_xml([OTHER, STATION]))
    expected = ts.optimal_transfer(initial=ts.Orbit.from_tle(*LINES), final="geo").delta_v.item()
    for name in ("group.txt", "group.xml"):
        initial = f'initial = {{ tle = "{name}", satellite = "STATION (CORE)" }}'
        (here / "a.toml").write_text(f'model = "optimal_transfer"\n[inputs]\nfinal = "geo"\n{initial}')
        assert ts.run("a.toml").delta_v.item() == pytest.approx(expected)
    assert elements((here / "group.txt").read_text(), satellite=42) == elements(*OTHER_LINES)
    with pytest.raises(ts.InputError, match="Did you mean 'OTHER'"):
        elements((here / "group.txt").read_text(), satellite="OTTER")


def test_within_a_month_drag_lowers_the_orbit():
    assert 1 < elements(*LINES)["semi_major_axis"] - elements(*LINES, date="2025-02-05")["semi_major_axis"] < 10


@pytest.mark.parametrize(("date", "days"), [("2028-01-10T12:00", 1095), ("2035-01-10T12:00", 3652)])
def test_years_later_it_has_its_size_and_shape_and_the_node_has_regressed(date, days):
    at_epoch = elements(*LINES)
    with pytest.warns(ts.TradespaceWarning, match="keeps the size and shape"):
        later = elements(*LINES, date=date)
    for name in ("semi_major_axis", "eccentricity", "inclination"):
        assert later[name] == pytest.approx(at_epoch[name])
    # The regression by J2 alone. SGP4's higher terms change it by less than a part in a thousand.
    rate = -1.5 * 15.5 * 360 * 1.082616e-3 * (6378.135 / at_epoch["semi_major_axis"]) ** 2
    regression = rate * math.cos(math.radians(51.64)) * days
    assert abs((later["node"] - 100 - regression + 180) % 360 - 180) < 1e-3 * abs(regression)


def test_a_satellite_by_its_name_without_the_brackets():
    text = json.dumps([OTHER, STATION])
    assert ts.Orbit.from_tle(text, satellite="station").given() == ts.Orbit.from_tle(text, satellite=99001).given()
