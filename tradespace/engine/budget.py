"""How much solving may be done that the user did not ask for: to caution, to check a result, or to explain an answer.

Work is counted in estimated nanoseconds of one core, and never on a clock. So an answer is the same on every machine.
"""

from dataclasses import dataclass, field

#: For the sample that cautions are read from, where a result is lazy or lacks the outputs that they need.
CAUTIONS = 3e8
#: For checking a stored result against its model.
AUDIT = 2e9
#: For each sample that stands in for a result too large to go through, and for each remark that is merely helpful.
SAMPLE, REMARK = 1e9, 1e7
#: For all the reasons in one answer; and for all the further settings and figures of a page, or of a comparison.
ANSWER, PAGE = 3e10, 2e10


def affordable(nanoseconds: float, each: float, most: float) -> int:
    """How many things of some cost fit in a time: at least one, and at most ``most``."""
    return int(max(1, min(most, nanoseconds / max(each, 1.0))))


@dataclass
class Budget:
    """The time that is left for one answer, and what it has had to leave out."""

    nanoseconds: float = ANSWER
    omitted: list[str] = field(default_factory=list)

    def spend(self, nanoseconds: float, what: str) -> bool:
        """Take some time if that much is left. Otherwise note ``what`` it was for."""
        if nanoseconds > self.nanoseconds:
            self.omit(what)
            return False
        self.nanoseconds -= nanoseconds
        return True

    def omit(self, what: str) -> None:
        """Note something that is left out."""
        if what not in self.omitted:
            self.omitted.append(what)
