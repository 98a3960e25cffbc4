"""Files of bodies in their publishers' layouts. The bodies are made up, and all have one orbit."""

import gzip
import json

import numpy as np
import pytest

import tradespace as ts
from tradespace.domain.body import state_of

AU = 149597870.7
ANGLES = {"inclination": 4, "node": 70, "argument_of_periapsis": 200, "mean_anomaly": 310}
ROCK = ts.Body("rock", "2031-01-01", "1.4 au", eccentricity=0.2, **ANGLES)
HEADER = "full_name,epoch,a,e,i,om,w,ma\n"
ORBIT = ",2462867.5,1.4,0.2,4,70,200,310\n"

JPL_NUMBERED = """\
 Num   Name              Epoch      a          e        i         w        Node        M         H    G   Ref
------ ----------------- ----- ---------- ---------- --------- --------- --------- ----------- ----- ---- ----------
 99999 van Rock          62867  1.4000000 0.20000000   4.00000 200.00000  70.00000 310.0000000 13.34 0.15 JPL 30
"""
JPL_UNNUMBERED = """\
Designation Epoch      a           e        i         w        Node        M         H    G   Ref
----------- ----- ----------- ---------- --------- --------- --------- ----------- ----- ---- ----------
2029 AB12   62867   1.4000000 0.20000000   4.00000 200.00000  70.00000 310.0000000 99.00 0.00 MPO 1
"""
#: By Kepler's third law, 310 degrees at 1.4 au take 521.01434 d. That gives the comets' date of perihelion.
JPL_COMETS = """\
Num  Name                                     Epoch      q           e        i         w        Node          Tp       Ref
------------------------------------------- ------- ----------- ---------- --------- --------- --------- -------------- ------------
999P/Rock                                     62867  1.12000000 0.20000000   4.00000 200.00000  70.00000 20290728.98566 JPL K29/1
"""  # noqa: E501
MPC_COMET = "0999P         2029 07 28.9857  1.120000  0.200000  200.0000   70.0000    4.0000  20310101  11.5  6.0"
MPC_SHAPE = {"e": 0.2, "i": 4.0, "Node": 70.0, "Peri": 200.0}
MPC_ASTEROID = {"Number": "(99999)", "Name": "Rock", "Principal_desig": "A898 PA", "Other_desigs": ["1956 PC"]}
MPC_ASTEROID |= {"Epoch": 2462867.5, "M": 310.0, "a": 1.4, "n": 0.595, "Aphelion_dist": 1.68, **MPC_SHAPE}
MPC_COMET_RECORD = {"Comet_num": 999, "Designation_and_name": "999P/Rock", "Perihelion_dist": 1.12, **MPC_SHAPE}
MPC_COMET_RECORD |= {"Year_of_perihelion": 2029, "Month_of_perihelion": 7, "Day_of_perihelion": 28.9857}
MPC_COMET_RECORD |= {"Epoch_year": 2031, "Epoch_month": 1, "Epoch_day": 1}
JPL_ELEMENTS = {"e": ".2", "a": "1.4", "i": "4", "om": "70", "w": "200", "ma": "310", "per": None}
JPL_OBJECT = {
    "object": {"fullname": "99999 Rock (A898 PA)"},
    "orbit": {"epoch": "2462867.5", "elements": [{"name": k, "value": v} for k, v in JPL_ELEMENTS.items()]},
}

#: Each layout's text, and the name that it gives the body.
LAYOUTS = {
    "ELEMENTS.NUMBR": (JPL_NUMBERED, "99999 van Rock"),
    "ELEMENTS.UNNUM": (JPL_UNNUMBERED, "2029 AB12"),
    "ELEMENTS.COMET": (JPL_COMETS, "999P/Rock"),
    "one object of JPL's": (json.dumps(JPL_OBJECT), "99999 Rock (A898 PA)"),
    "the MPC's asteroids": (json.dumps([MPC_ASTEROID], indent=0), "(99999) Rock"),
    "the MPC's comets": (json.dumps([MPC_COMET_RECORD], indent=0), "999P/Rock"),
    "CometEls.txt": (f"{MPC_COMET:<102}999P/Rock\n", "999P/Rock"),
    "GTOC4": (
        "# A list\n# Name    Epoch (MJD)   a (AU)   e   i (deg)   LAN (deg)   arg. periap. (deg)   mean anomaly (deg)\n"
        "'2029AB'   62867.000000   1.4e+00   2.0e-01   4.0e+00   7.0e+01   2.0e+02   3.1e+02",
        "2029AB",
    ),
    "GTOC5": (
        "Epoch\ta \te \ti \tw \tNode \tM \tName\n(MJD)\t(AU)\t \t(deg)\t(deg)\t(deg)\t(deg)\t\n"
        + "\t".join(["-----"] * 8)
        + "\n62867\t1.4\t0.2\t4\t200\t70\t310\t99999 Rock\n",
        "99999 Rock",
    ),
    "GTOC12": (
        " ID  epoch(MJD)  a(AU)  e  i(deg)  LAN(deg)  argperi(deg)  M(deg)\n  7  62867  1.4  0.2  4  70  200  310\n",
        "7",
    ),
    "units with dashes": (HEADER + f"-,JD,km,-,deg,deg,deg,deg\nRock,2462867.5,{1.4 * AU},0.2,4,70,200,310\n", "Rock"),
    "only dashes for units": (HEADER + "-,-,-,-,-,-,-,-\nRock" + ORBIT, "Rock"),
    "days from 2000": (HEADER.replace("epoch", "epoch (MJD2000)") + "Rock,11323,1.4,0.2,4,70,200,310\n", "Rock"),
    "both apsides": ("name,epoch,Q,q,e,i,om,w,ma\nRock,2462867.5,1.68,1.12,0.2,4,70,200,310\n", "Rock"),
    "both apsides, q first": ("name,epoch,q,Q,e,i,om,w,ma\nRock,2462867.5,1.12,1.68,0.2,4,70,200,310\n", "Rock"),
    "aphelion alone": ("name,epoch,ad,e,i,om,w,ma\nRock,2462867.5,1.68,0.2,4,70,200,310\n", "Rock"),
    "a perihelion in 2269, unused": (HEADER.replace("\n", ",tp\nRock") + ORBIT.replace("\n", ",2550000.5"), "Rock"),
}


def assert_is_the_rock(body):
    """To 200 km, as the Minor Planet Center gives a perihelion's date only to nine seconds."""
    found, expected = (state_of(each, np.array(11500.0)) for each in (body, ROCK))
    assert np.linalg.norm(found[:3] - expected[:3]) < 200
    assert body.epoch == "2031-01-01"


@pytest.fixture
def read(here):
    def read(text, names=None):
        (here / "bodies").write_text(text, "utf-8")
        return ts.read_bodies("bodies", names)

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_body(here, layout, pack):
    text, name = LAYOUTS[layout]
    (here / "bodies").write_bytes(pack(text.encode()))
    bodies = ts.read_bodies("bodies")
    assert list(bodies) == [name]
    assert_is_the_rock(bodies[name])


def test_a_download_that_was_cut_short(here, read):
    (here / "a.gz").write_bytes(gzip.compress(JPL_COMETS.encode())[:-20])
    with pytest.raises(ts.InputError, match="gzip file that is cut short"):
        ts.read_bodies("a.gz")
    with pytest.raises(ts.InputError, match="not whole JSON"):
        read(json.dumps([MPC_ASTEROID])[:-20])
    with pytest.raises(ts.InputError, match="neither an answer of JPL's"):
        read('{"message": "specified object was not found"}')


#: Each name in a catalogue, and the other ways to ask for it.
NAMES = {
    "433 Eros (A898 PA)": [433, np.int64(433), "433", "(433)", "eros", "433 Eros", "(433) Eros", "A898 PA"],
    "(2019 XK3)": ["2019 XK3", "2019XK3"],
    "2019 AB12": ["2019 ab12"],
    "2019 van Albada (1935 SX1)": [2019, "van Albada"],
    "162173 (1999 JU3)": [162173, "1999 JU3"],
    "(469219) 2016 HO3": [469219, "2016 HO3"],
    "6344 P-L": ["6344P-L"],
    "6344 (1993 VM)": [6344],
    "2867 Šteins": ["Steins"],
    "67 Asia": [67],
    "67P/Churyumov-Gerasimenko": ["67P", "Churyumov-Gerasimenko"],
    "2P/Encke": ["2P", "Encke"],
    "73P/Schwassmann-Wachmann 3": ["73P"],
    "73P/Schwassmann-Wachmann 3-B": ["73P-B"],
    "73P-C/Schwassmann-Wachmann": ["73P-C"],
    "C/1995 O1 (Hale-Bopp)": ["C/1995 O1", "1995 O1", "Hale-Bopp"],
}


@pytest.mark.parametrize("name", NAMES)
def test_each_name_finds_its_body_and_no_other(read, name):
    text = HEADER + "".join(each + ORBIT for each in NAMES)
    for asked in (name, *NAMES[name]):
        assert list(read(text, asked)) == [name]


def test_names_in_other_columns_and_names_that_are_shared_or_unknown(read):
    text = f"pdes,name{HEADER.removeprefix('full_name')}433,Eros{ORBIT}2019 XK3,{ORBIT}"
    assert list(read(text, [433, "2019 XK3"])) == ["Eros", "2019 XK3"]
    assert list(read(json.dumps([MPC_ASTEROID]), "1956 PC")) == ["(99999) Rock"]
    with pytest.raises(ts.InputError, match="unknown body 2019"):
        read(text, 2019)
    with pytest.warns(ts.TradespaceWarning, match="'Encke' stands for 2 bodies"):
        assert len(read(f"{HEADER}2P/Encke{ORBIT}9134 Encke{ORBIT}", "Encke")) == 2


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("Old,2335000.5,1.4,0.2,4,70,200,310", r"Old \(line 2\): .* from 1700"),
        ("Open,1667909.5,,1.0,71,330,261,", r"Open \(line 2\): .* on an ellipse"),
        ("Odd,2462867.5,1.4,0.2,four,70,200,310", "line 2, column 'i'"),
        ("Short,2462867.5,1.4,0.2,4,70,200", "line 2: Short has no mean_anomaly"),
        ("Long,2462867.5,1,4,0.2,4,70,200,310", "line 2 has 9 cells"),
        ("Flat,2462867.5,0,0.2,4,70,200,310", "line 2: Flat .* its size is 0 au"),
        ("Earth" + ORBIT.strip(), "line 2: a body cannot be named 'Earth'"),
        ("Rock" + ORBIT.strip(), "line 3: 'Rock' is listed twice"),
    ],
)
def test_one_bad_row_costs_that_row(read, row, told):
    with pytest.warns(ts.TradespaceWarning, match=f"left out {told}"):
        bodies = read(f"{HEADER}{row}\nRock{ORBIT}")
    assert list(bodies) == ["Rock"]
    assert_is_the_rock(bodies["Rock"])


def test_old_and_damaged_lines_of_a_catalogue(read):
    old = "   C/1680 X1   -65014  0.50000000 0.99000000  60.00000 350.00000 276.00000 16801218.48760 SAO_2008\n"
    with pytest.warns(ts.TradespaceWarning, match=r"C/1680 X1 \(line 4\)"):
        assert list(read(JPL_COMETS + old)) == ["999P/Rock"]
    with pytest.raises(ts.InputError, match="from 1700"):
        read(JPL_COMETS + old, "C/1680 X1")
    with pytest.warns(ts.TradespaceWarning, match="line 4 is left out"):
        assert len(read(JPL_NUMBERED + JPL_NUMBERED.splitlines()[-1][:85])) == 1


def test_a_capital_q_alone_is_read_by_the_case_of_its_neighbours(read):
    with pytest.warns(ts.TradespaceWarning, match="'Q' is read as the aphelion"):
        assert_is_the_rock(read("name,epoch,Q,e,i,om,w,ma\nRock,2462867.5,1.68,0.2,4,70,200,310")["Rock"])
    with pytest.warns(ts.TradespaceWarning, match="'Q' is read as the perihelion"):
        assert_is_the_rock(read("NAME,EPOCH,Q,E,I,OM,W,MA\nRock,2462867.5,1.12,0.2,4,70,200,310")["Rock"])


def test_unused_columns_are_named_and_never_taken_for_their_namesakes(read):
    with pytest.warns(ts.TradespaceWarning, match="and not 'H', 'E', 'm'"):
        bodies = read("name,epoch,a,e,i,om,w,M,H,E,m\nRock,2462867.5,1.4,0.2,4,70,200,310,17,0.5,9")
    assert_is_the_rock(bodies["Rock"])


def test_a_count_of_days_that_does_not_say_its_start(read):
    row = "Rock,45574,1.4,0.2,4,70,200,310"  # a spreadsheet's 2024-10-09
    with pytest.warns(ts.TradespaceWarning, match="read as modified Julian dates"):
        assert read(HEADER + row)["Rock"].epoch == "1983-08-28"
    assert read(HEADER.replace("epoch", "epoch (MJD)") + row)["Rock"].epoch == "1983-08-28"
    with pytest.raises(ts.InputError, match="does not say which day it counts from"):
        read(HEADER.replace("epoch", "epoch (days since J2000)") + row)


def test_a_zero_in_json_is_a_value(read):
    answer = {"fields": HEADER.strip().split(","), "data": [["Ring", 2462867.5, 1.4, 0, 0, 0, 0, 0]]}
    assert read(json.dumps(answer))["Ring"].eccentricity == 0


def test_rounded_elements_get_a_warning(read):
    with pytest.warns(ts.TradespaceWarning, match="only about four digits"):
        read(f"{HEADER}A{ORBIT.replace('1.4', '1.126')}B{ORBIT.replace('1.4', '0.9224')}")
    read(f"{HEADER}A{ORBIT.replace('1.4', '1.126')}B{ORBIT.replace('1.4', '0.9223803')}")


def test_an_axis_in_metres_is_questioned_once():
    with pytest.warns(ts.TradespaceWarning, match="2,340 au. If it is in metres"):
        body = ts.Body("far", "2031-01-01", 3.5e11, 0.1, **ANGLES)
    assert ts.Body(**body.definition) == body
    ts.Body("lens", "2031-01-01", "550 au", 0.1, **ANGLES)
    ts.Body("comet", "2031-01-01", 3.5e11, 0.999, **ANGLES)


@pytest.mark.parametrize(
    ("packed", "name"),
    [("K19X03K", "2019 XK3"), ("J95X00A", "1995 XA"), ("K07Tf8A", "2007 TA418"), ("A0345", 100345), ("~AZaz", 3140113)],
)
def test_a_packed_designation_by_its_usual_form(here, packed, name):
    """The pairs after the first are the usual published examples of the Minor Planet Center's packed forms."""
    line = (
        f"{packed:<7} 13.34  0.15 K3111 310.00000  200.00000   70.00000    4.00000  0.2000000  0.59499000   1.4000000"
    )
    (here / "a.txt").write_text(line + "\n")
    assert list(ts.read_bodies("a.txt", name)) == [packed]


def test_a_study_picks_bodies_from_a_file(here):
    (here / "a.csv").write_text(HEADER + "".join(name + ORBIT for name in ("1 Rock", "2 Stone", "3 Pebble")))
    inputs = 'target = { file = "a.csv", names = [3, "Rock"] }\ndeparture = "2031-01-01"\ntrip_time = 400\n'
    (here / "a.toml").write_text(f'model = "rendezvous"\n[inputs]\n{inputs}')
    ts.save(found := ts.run("a.toml"), "a.nc")
    assert found.target.values.tolist() == ["3 Pebble", "1 Rock"]
    assert ts.run("a.toml", settings={"target.names": "Stone"}).target == "2 Stone"
    (here / "a.csv").unlink()
    assert ts.run("a.nc").target.values.tolist() == ["3 Pebble", "1 Rock"]
