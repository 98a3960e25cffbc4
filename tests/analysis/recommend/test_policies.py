"""Each policy on curves whose answer is known in closed form."""

import numpy as np
import pytest

from tests.analysis.recommend.designs import candidates, most, winner
from tradespace.analysis.knee import KneeRule
from tradespace.analysis.recommend import candidates as candidates_module
from tradespace.analysis.recommend import policies
from tradespace.analysis.recommend.aim import Aim

TIMES = np.arange(20.0, 1001, 5)
ELASTICITY = KneeRule("thrust_time", "thrust_time", "payload_fraction", "elasticity", 0.25)
CHORD = ELASTICITY._replace(method="chord", slope=None)


@pytest.fixture(params=[1_000_000, 97], ids=["one block", "many"], autouse=True)
def block_points(request, monkeypatch):
    monkeypatch.setattr(candidates_module, "BLOCK_POINTS", request.param)


def hyperbolas(rule, times=TIMES, **curves):
    """Payloads of a − b/t, each given as (a, b)."""
    payload = np.transpose([np.where(a > b / times, a - b / times, np.nan) for a, b in curves.values()])
    axes = {"thrust_time": times, "thruster": list(curves)}
    return candidates(axes, most("payload_fraction", rule=rule), payload_fraction=payload)


@pytest.mark.parametrize(("sign", "expected"), [(1.0, ("b", 2.0)), (-1.0, ("a", 2.0))])
def test_by_objective(sign, expected):
    axes = {"thruster": ["a", "b"], "power": [1.0, 2.0]}
    found = candidates(axes, Aim("cost", sign, True, ()), cost=[[5, 1], [np.nan, 7]])
    decision = policies.decide(found, "thruster")
    assert decision.grounds == policies.BestObjective()
    assert winner(found, decision) == expected


@pytest.mark.parametrize(
    ("rule", "knee"),
    [
        (ELASTICITY, 5 * 40 / 0.8),
        (ELASTICITY._replace(method="rate", slope=None), 2 * 40 / 0.8),
        (ELASTICITY._replace(method="marginal", slope=1e-3), np.sqrt(40 / 1e-3)),
    ],
)
def test_by_a_knees_merit(rule, knee):
    found = hyperbolas(rule, good=(0.8, 40), poor=(0.7, 60))
    decision = policies.by_knee_merit(found, rule)
    assert winner(found, decision) == (knee, "good")
    assert (decision.grounds.status, decision.grounds.deadline) == ("ok", None)


def test_the_curve_of_greatest_merit_sets_the_time():
    """At its knee, t = 5b/a, a curve's merit is 0.8 a / t^¼. The quick one's is greater, though it carries less."""
    found = hyperbolas(ELASTICITY, quick=(0.6, 12), ample=(0.9, 126))
    assert 0.6 / 100**0.25 > 0.9 / 700**0.25
    assert winner(found, policies.decide(found, "thruster")) == (100, "quick")


def test_a_knee_beyond_the_sweep_is_said_to_be():
    found = hyperbolas(ELASTICITY, TIMES[TIMES <= 200], only=(0.8, 40))
    decision = policies.decide(found, None)
    assert winner(found, decision) == (200, "only")
    assert decision.grounds.status == "above_range"
    assert np.isnan(decision.grounds.position)


def test_by_the_chord():
    """A hyperbola is farthest from its chord at the geometric mean of the two ends."""
    times = np.arange(100.0, 901, 20)
    found = hyperbolas(CHORD, times, good=(0.8, 40), poor=(0.7, 60))
    decision = policies.decide(found, "thruster")
    assert winner(found, decision) == (300, "good")
    assert decision.grounds.position == pytest.approx(300, rel=5e-3)


def test_the_greatest_lead_sets_the_chords_time():
    """The late curve flies from 400 d, so its knee is at 600 d. It leads by 0.25; the other by 0.2 at 300 d."""
    times = np.arange(100.0, 901, 20)
    early, poor = 0.5 - 30 / times, 0.3 - 30 / times
    late = np.where(times >= 400, 0.9 - 120 / times, np.nan)
    axes = {"thrust_time": times, "thruster": ["early", "late", "poor"]}
    found = candidates(axes, most("payload_fraction", rule=CHORD), payload_fraction=np.transpose([early, late, poor]))
    assert winner(found, policies.decide(found, "thruster")) == (600, "late")


def test_a_straight_line_has_no_knee():
    found = candidates({"thrust_time": TIMES}, most("payload_fraction", rule=CHORD), payload_fraction=TIMES / 2000)
    decision = policies.decide(found, None)
    assert decision.grounds == policies.NoKnee()
    assert winner(found, decision) == (1000,)


def test_designs_with_times_of_their_own_are_compared_within_the_knees():
    """The slow thruster carries more at every Isp, but never within the time of the quick one's knee."""
    isp = np.arange(1000.0, 5001, 100)
    rule = KneeRule("isp", "trip_time", "final_mass", "elasticity", 0.25)
    time = np.transpose([isp / 10, isp])
    mass = np.transpose([1000 - 40_000 / time[:, 0], 1010 - 40_000 / time[:, 0]])
    found = candidates(
        {"isp": isp, "thruster": ["quick", "slow"]}, most("final_mass", rule=rule), final_mass=mass, trip_time=time
    )
    decision = policies.decide(found, "thruster")
    assert decision.grounds.deadline == 200
    assert winner(found, decision) == (2000, "quick")
    assert found.best(decision.merit, ["thruster"]).along("thruster").tolist() == [0]


def front(**designs):
    mass, time = np.transpose(list(designs.values()))
    aim = most("final_mass", weighed_against="trip_time", tie_breaks=(("trip_time", -1.0),))
    found = candidates({"thruster": list(designs)}, aim, final_mass=mass, trip_time=time)
    decision = policies.decide(found, "thruster")
    return winner(found, decision)[0], decision.grounds


def test_by_the_front():
    name, grounds = front(quick=(800, 100), near=(870, 130), knee=(950, 180), far=(980, 400), ample=(1000, 500))
    assert name == "knee"
    assert grounds == policies.OnFront({"thruster": 4}, {"thruster": 0}, has_knee=True)


@pytest.mark.parametrize(("mass", "expected"), [(1180, "quick"), (1200, "ample")])
def test_a_front_with_no_knee_goes_by_the_elasticity(mass, expected):
    """Twice the time is worth 2^¼, which is 1.189, times the mass."""
    name, grounds = front(quick=(1000, 100), dominated=(1010, 190), ample=(mass, 200))
    assert (name, grounds.has_knee) == (expected, False)


def test_a_design_that_is_best_in_both_needs_no_front():
    assert front(best=(1000, 100), slower=(1000, 150), lighter=(900, 100)) == ("best", policies.BestObjective())
