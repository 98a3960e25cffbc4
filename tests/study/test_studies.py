import contextlib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace as ts
from tests.domain.test_thrusters import PLAIN, mutations
from tests.helpers import DATA, cases, no_computing
from tradespace.engine.blocks.solver import BlockSolver
from tradespace.study.execute import check
from tradespace.study.run import read_study

STUDY = """
title = "LEO to GEO"
model = "one_way"

[inputs]
thrust_time = { from = "50 d", to = "600 d", count = 111 }
specific_mass = ["20 kg/kW", 50]
thruster = ["xenon-ion", "our-hall"]
delta_v = { initial_altitude = "500 km", final_altitude = "35786 km", inclination_change = "28.5 deg" }
tankage_factor = 0.1

[thrusters.our-hall]
table = "hall.csv"
"""
CASES = """Our missions

Name;ΔV [m/s];Thrust Time (months);THRUSTER;Notes
#1;2 600;6,5;AEPS;first
=1+1;5850;;xenon ion;

Checked twice
"""
CASE_STUDY = 'model = "one_way"\ncases = "cases.csv"\n[inputs]\nspecific_mass = 20\n'


@pytest.fixture
def run(here):
    (here / "hall.csv").write_text(PLAIN)

    def run(text, encoding="utf-8", **options):
        (here / "study.toml").write_bytes(text.encode(encoding))
        return ts.run("study.toml", **options)

    return run


def test_a_study_is_the_python_call_with_its_knee(run):
    result = ts.one_way(
        thrust_time=np.linspace(50, 600, 111),
        specific_mass=[20, 50],
        thruster=["xenon-ion", ts.read_thruster("hall.csv", "our-hall")],
        delta_v=ts.edelbaum(initial_altitude=500, final_altitude=35786, inclination_change=28.5),
        tankage_factor=0.1,
    )
    expected = result.merge(ts.knee(result))
    xr.testing.assert_equal(run(STUDY), expected)
    shouted = (
        STUDY.replace("thrust_time", "Thrust-Time")
        .replace("[inputs]", "[INPUTS]")
        .replace('"xenon-ion"', '" Xenon Ion"')
    )
    xr.testing.assert_equal(run(shouted.replace("\n", "\r\n"), "utf-16"), expected)
    assert run(STUDY).attrs["study"] == STUDY


@pytest.mark.filterwarnings("ignore:a 1% change of .* crosses a step")
def test_every_table(run):
    result = run(
        STUDY
        + """
[constraints]
power_per_mass = { max = "10 W/kg" }
[knee]
method = "marginal"
slope = "1 %/month"
[best]
[crossover]
[pareto]
maximize = ["payload_fraction"]
minimize = ["thrust_time"]
[sensitivity]
"""
    )
    kept = ts.constrain(run(STUDY), power_per_mass=(None, 0.01))
    parts = [
        ts.knee(kept, method="marginal", slope="1 %/month"),
        ts.best(kept),
        ts.crossover(kept),
        ts.sensitivity(kept),
    ]
    xr.testing.assert_equal(result, xr.merge([kept, *parts, ts.pareto(kept, "payload_fraction", "thrust_time")]))


def test_only_what_is_kept_is_computed(run, monkeypatch):
    asked, sweep = [], BlockSolver._sweep
    monkeypatch.setattr(
        BlockSolver, "_sweep", lambda self, *args: asked.append(list(self.outputs)) or sweep(self, *args)
    )
    result = run(STUDY + '[output]\nvariables = ["knee_thrust_time", "knee_isp"]')
    assert list(result.data_vars) == ["knee_thrust_time", "knee_isp", "knee_status"]
    assert asked[-1] == ["isp", "payload_fraction"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({"from": 0.1, "to": 0.75, "step": 0.1}, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ({"from": 9, "to": 3, "step": "2000 m/s"}, [9, 7, 5, 3]),
        ({"from": 0.1, "to": 10, "count": 3, "spacing": "log"}, [0.1, 1, 10]),
        ({"along": "specific_mass", "values": [3, "4000 m/s"]}, [3, 4]),
    ],
)
def test_ranges(run, value, expected):
    assert run(STUDY, settings={"delta_v": value}).delta_v.values.tolist() == expected


def test_an_optimal_transfer_as_delta_v(run):
    orbits = {"initial": {"semi_major_axis": 7000, "inclination": [0, 28.5]}, "final": {"semi_major_axis": 42166}}
    assert float(run(STUDY, settings={"delta_v": orbits}).delta_v.sel(initial_inclination=28.5)) == pytest.approx(
        5.6353, abs=1e-4
    )


def test_a_vast_study_is_lazy(run):
    with no_computing():
        result = run(
            STUDY,
            settings={
                "specific_mass": {"from": 5, "to": 50, "count": 20000},
                "delta_v": {"from": 1, "to": 9, "count": 25000},
            },
        )
    assert result.payload_fraction.size > 1e11


def test_cases(run, here):
    (here / "cases.csv").write_text(CASES)
    result = run(CASE_STUDY)
    assert result.case.values.tolist() == ["#1", "=1+1"]
    expected = ts.one_way(
        **cases(thrust_time=[6.5 * 30.4375, np.nan], thruster=["aeps", "xenon-ion"], delta_v=[2.6, 5.85]),
        specific_mass=20,
    )
    xr.testing.assert_allclose(result.drop_vars("case"), expected)
    assert result.status.values[1] == 6


def test_totals_and_columns_of_text_are_passed_over_aloud(run, here):
    (here / "cases.csv").write_bytes("name,delta_v,Owner\nété,3,x\nTotal,3,\n".encode() + b"# 20 \xb0C")
    with pytest.warns(ts.TradespaceWarning) as warned:
        assert run(CASE_STUDY + 'thrust_time =\xa0300\nthruster = "aeps"').case.values.tolist() == ["été"]
    for expected, warning in zip(("Windows-1252", "line 3", "'Owner'"), warned, strict=True):
        assert expected in str(warning.message)


def test_cases_may_describe_the_orbits(run, here):
    (here / "cases.csv").write_text("initial_altitude,inclination_change (deg)\n500,28.5\n500,0\n")
    result = run(CASE_STUDY + 'thrust_time = 300\nthruster = "aeps"\ndelta_v = { final_altitude = 35786 }')
    assert result.delta_v.values == pytest.approx([5.85, 7.6126 - 3.0747], abs=5e-3)


def test_a_hundred_thousand_cases(run, here):
    (here / "cases.csv").write_text(
        "name,delta_v,thrust_time,thruster\n" + "".join(f"c{k},{1 + k / 1e5},300,aeps\n" for k in range(100_000))
    )
    np.testing.assert_array_equal(run(CASE_STUDY).delta_v, 1 + np.arange(100_000) / 1e5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,delta_v,thrust_tme\na,3,200", "line 1: unknown column 'thrust_tme'. Did you mean 'thrust_time'"),
        ("name,delta_v\na,3\nb,5860", "line 3, column 'delta_v': delta_v = 5860 .* '5860 m/s'"),
        ("name,thruster\na,xenon", "line 2, column 'thruster': unknown thruster 'xenon'"),
        ("name,specific_mass\na,3", "specific_mass is also a column"),
        ("name,delta_v\na,3,5", "line 2 has 3 cells"),
        ("delta_v\n3,5", "line 2 has 2 cells"),
    ],
)
def test_faults_in_cases(run, here, table, message):
    (here / "cases.csv").write_text(table)
    with pytest.raises(ts.InputError, match=message):
        run(CASE_STUDY)


def test_faults_come_together_before_any_computing(run, monkeypatch):
    monkeypatch.delattr(BlockSolver, "_sweep")
    broken = STUDY.replace('"xenon-ion"', '"xenon"').replace(
        "tankage_factor = 0.1", "tankage_factor = 10\npayload_mas = 5"
    )
    with pytest.raises(ts.InputError) as raised:
        run(broken.replace(", 50]", ", 0.05]") + '[knee]\nmethod = "cord"\n[output]\nvariables = ["ispp"]')
    for expected in (
        "study.toml has 6 faults",
        "inputs: unknown input of one_way 'payload_mas'. Did you mean 'payload_mass'?",
        "inputs.specific_mass: specific_mass = 0.05 means 0.05 kg/kW, which is unlikely. Did you mean '0.05 kg/W'?",
        "inputs.thruster: unknown thruster 'xenon'. Did you mean 'xenon-ion'?",
        "inputs.tankage_factor: tankage_factor = 10 means 1000 %, which is unlikely. Did you mean '10 %'?",
        "knee: unknown knee method 'cord'. Did you mean 'chord'?",
        "output.variables: unknown variable 'ispp'. Did you mean 'isp'?",
    ):
        assert expected in str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"one_way"', '"oneway"', "model: unknown model 'oneway'. Did you mean 'one_way'"),
        ("[inputs]", "[input]", "unknown key 'input'. Did you mean 'inputs'"),
        ("[inputs]", "", "thrust_time belongs under .inputs."),
        ("count = 111", "count = 1e15", "limit is 20000000"),
        ("count = 111", "step = 1e-12", "limit is 20000000"),
        ("count = 111", "cont = 111", "Did you mean 'count'"),
        ("initial_altitude", "inital_altitude", "inputs.delta_v: .* Did you mean 'initial_altitude'"),
        ('specific_mass = ["20 kg/kW", 50]', "", "inputs.specific_mass: it is missing"),
        ("= 0.1", "= 10 %", "not valid TOML.*line 10.*straight double quotes"),
        ("= 0.1", "= " + "[" * 5000 + "]" * 5000, "nested more than 16 deep"),
        ("tankage_factor", "a." * 100_000 + "a", "nested more than 16 deep"),
        ("= 0.1", "= 0.1 #" + " " * 2_000_000, "larger than the limit"),
        ("hall.csv", "gone.csv", "thrusters.our-hall: cannot read gone.csv"),
    ],
    ids=lambda value: value[:20],
)
def test_one_fault(run, old, new, message):
    with pytest.raises(ts.InputError, match=f"(?s)study.toml.*{message}"):
        run(STUDY.replace(old, new))


def test_a_unit_confirms_an_unlikely_number(run):
    assert (run(STUDY, settings={"delta_v": "5860 km/s"}).status == 3).all()


PIECES = [*'[]{}=",.\n#', "", "0", "-1", "nan", "inf", "true", "1979-05-27", "[]", "{}", '""', "[[1]]", "1e308"]
VALUES = st.recursive(
    st.sampled_from(
        [0, -1, 2.5, np.nan, np.inf, 10**30, True, "", "isp", "thruster", "thrust_time", "5 kg", "ion", "."]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["from", "to", "count", "step", "along", "values", "min", "b", "stored", "initial", "isp"]),
            inner,
            max_size=4,
        )
    ),
    max_leaves=6,
)
PATHS = [
    "title",
    "model",
    "cases",
    "inputs",
    "thrust_time",
    "thruster",
    "delta_v",
    "method",
    "isp_limits",
    "isp",
    "delta_v.initial",
    "delta_v.body",
    "thrusters",
    "thrusters.a",
    "thrusters.a.segments",
    "thrusters.a.points",
    "thrusters.a.fit",
    "thrusters.a.isp_range",
    "knee",
    "knee.along",
    "knee.of",
    "knee.slope",
    "best.over",
    "best.goal",
    "pareto.maximize",
    "pareto.over",
    "crossover.between",
    "crossover.over",
    "crossover.along",
    "constraints",
    "constraints.isp",
    "constraints.ds",
    "output",
    "output.variables",
    "report.of",
    "report.references",
    "sensitivity.of",
    "optimum",
]


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
@settings(max_examples=600)
@given(
    mutations([(DATA / "format-1/study.toml").read_text()], PIECES),
    st.booleans(),
    st.dictionaries(st.sampled_from(PATHS), VALUES, max_size=2),
)
def test_fuzz(here, text, mutated, overrides):
    for source in (DATA / "format-1").glob("*.csv"):
        (here / source.name).write_bytes(source.read_bytes())
    (here / "study.toml").write_text(text if mutated else STUDY)
    with contextlib.suppress(ts.InputError):
        assert "status" in check(read_study("study.toml", overrides))[0]


@pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")
@settings(max_examples=300)
@given(mutations([CASES], [*',;"#\n\t(', "", "1e999", "-1"]))
def test_fuzz_cases(here, text):
    (here / "cases.csv").write_text(text)
    (here / "study.toml").write_text(CASE_STUDY)
    with contextlib.suppress(ts.InputError):
        assert "case" in ts.run("study.toml").dims
