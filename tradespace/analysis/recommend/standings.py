"""How every choice fared against the recommended one: its best design, or why it has none."""

from dataclasses import dataclass

import numpy as np

from tradespace.analysis.recommend.candidates import Block, Ranking
from tradespace.analysis.recommend.choose import Advice
from tradespace.analysis.recommend.failures import NearestMiss, nearest_misses, remoteness
from tradespace.engine.budget import Budget
from tradespace.kernels.runtime.arrays import Floats

MOST_ROWS = 40
#: Along an axis, the next best designs are only the neighbours of the best. So many are listed.
_BEST_DESIGNS = 10


@dataclass(frozen=True)
class Late:
    """A choice whose designs are valid, but all take longer than the one at the knee."""

    time: str
    needed: float
    allowed: float


@dataclass(frozen=True)
class NoObjective:
    """A choice whose designs are valid, but have no value of the objective."""


@dataclass(frozen=True)
class NearerCraft:
    """A carrier that goes with no craft, and comes nearer to another than to the recommended one."""

    with_recommended: NearestMiss
    nearest: NearestMiss


Loss = NearestMiss | NearerCraft | Late | NoObjective


@dataclass(frozen=True)
class Standing:
    """The values along one choice, such as the thrusters; or, with no ``dim``, simply the best designs."""

    dim: str | None
    #: The best design of each that competed, the winner first.
    ranking: Ranking
    #: The others, by their indices.
    losers: dict[int, Loss]


@dataclass(frozen=True)
class Exclusion:
    """A craft that competed, and a carrier that did, which do not go together."""

    carrier: tuple[str, int]
    craft: tuple[str, int]
    miss: NearestMiss


def compared_at(advice: Advice) -> dict[str, int]:
    """The index at which all were compared, along the dimension of a knee."""
    knee = advice.knee
    return {knee.rule.dim: knee.nearest[knee.rule.dim]} if knee and knee.deadline is None else {}


def _valid_losers(advice: Advice, dim: str, lost: list[int]) -> dict[int, Loss]:
    knee, fixed = advice.knee, compared_at(advice)
    time = knee.rule.along if knee and knee.deadline is not None else None

    def quickness(block: Block) -> Floats:
        merit = -block[time] if time else np.zeros(())
        for each, index in fixed.items():
            merit = np.where(block.index(each) == index, merit, np.nan)
        return merit

    valid = advice.candidates.best(quickness, per=[dim])
    found: dict[int, Loss] = {}
    for index, merit in zip(valid.along(dim).tolist(), valid.merit.tolist(), strict=True):
        if index in lost and knee and time and knee.deadline is not None and -merit > knee.deadline:
            found[index] = Late(time, -merit, knee.deadline)
        elif index in lost:
            found[index] = NoObjective()
    return found


def _losers(advice: Advice, dim: str, competed: Ranking, budget: Budget | None) -> dict[int, Loss]:
    """A carrier is judged on the recommended craft, and a craft on whichever carrier suits it best."""
    run = advice.candidates.run
    lost = sorted(set(range(run.sizes[dim])) - set(competed.along(dim).tolist()))
    if not lost:
        return {}
    found = _valid_losers(advice, dim, lost)
    failed = [index for index in lost if index not in found]

    def misses_at(fixed: dict[str, int]) -> list[NearestMiss]:
        part = run.isel({each: index for each, index in fixed.items() if each != dim})
        return nearest_misses(part, [{dim: index} for index in failed], advice.aim.of, budget)

    nearest = misses_at(compared_at(advice))
    if dim not in run.presentation.carriers or advice.aim.choices == (dim,):
        return found | dict(zip(failed, nearest, strict=True))
    for index, own, other in zip(failed, misses_at(advice.ranking[0]), nearest, strict=True):
        found[index] = NearerCraft(own, other) if remoteness(other.failure) < remoteness(own.failure) else own
    return found


def standings_of(advice: Advice, budget: Budget | None) -> list[Standing]:
    """One for each named choice. With none, one for the first other alternative, or else the best few designs."""
    candidates = advice.candidates
    found = []
    for dim in (dim for dim in advice.alternatives if candidates.run.quantity(dim).is_option):
        competed = advice.ranking.leaders([dim])
        found.append(Standing(dim, competed.take(slice(MOST_ROWS)), _losers(advice, dim, competed, budget)))
    if found or not advice.aim.choices:
        return found
    if advice.alternatives:
        dim = advice.alternatives[0]
        return [Standing(dim, advice.ranking.leaders([dim]).take(slice(MOST_ROWS)), {})]
    return [Standing(None, candidates.best(advice.decision.merit, count=_BEST_DESIGNS), {})]


def exclusions_of(advice: Advice, standings: list[Standing], budget: Budget | None) -> list[Exclusion]:
    """The crafts of the first standing that some of the carriers which competed have no valid design with."""
    run = advice.candidates.run
    carriers = next((each for each in standings if each.dim in run.presentation.carriers), None)
    if not (carriers and carriers.dim and (crafts := standings[0]) is not carriers and crafts.dim):
        return []
    pairs = set(
        zip(advice.ranking.along(carriers.dim).tolist(), advice.ranking.along(crafts.dim).tolist(), strict=True)
    )
    choices = [
        {carriers.dim: carrier, crafts.dim: craft}
        for carrier in carriers.ranking.along(carriers.dim).tolist()
        for craft in crafts.ranking.along(crafts.dim).tolist()
        if (carrier, craft) not in pairs
    ]
    misses = nearest_misses(run.isel(compared_at(advice)), choices, None, budget)
    return [
        Exclusion((carriers.dim, choice[carriers.dim]), (crafts.dim, choice[crafts.dim]), miss)
        for choice, miss in zip(choices, misses, strict=True)
        if any(breach.limit == carriers.dim for breach in miss.failure.breaches) or not miss.indices
    ]
