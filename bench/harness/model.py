"""What a suite is made of: trials that yield samples, and rows that set figures against targets."""

from collections.abc import Callable
from dataclasses import dataclass, field

MIB = 1 << 20


class Failure(Exception):
    """A command failed, or did not print what it should."""


@dataclass
class Sample:
    """One run. Seconds and bytes throughout."""

    seconds: float
    read: float
    peak: float
    figures: dict[str, float] = field(default_factory=dict)
    # A question, which names its graph, to the answer and the relative error that it may have.
    answers: dict[str, tuple[float, float]] = field(default_factory=dict)
    verified: bool = False  # its whole result was checked against the input
    cached: float = 0  # the peak page cache of the files that it wrote

    def get(self, figure: str) -> float | None:
        own = {"seconds": self.seconds, "read": self.read, "peak": self.peak}
        own |= {"cached": self.cached, "memory": self.peak + self.cached}
        return (own | self.figures).get(figure)


@dataclass(frozen=True)
class Trial:
    """Something to measure. Trials of one engine and name are the same, and share their samples."""

    engine: str
    name: str
    run: Callable[[], Sample] = field(compare=False)
    prepare: Callable[[], object] = field(compare=False, default=lambda: None)  # never timed
    slow: bool = field(compare=False, default=False)  # is run once, whatever --repeat says
    budget: int = field(compare=False, default=0)

    def __str__(self) -> str:
        return f"{self.engine}: {self.name}"


@dataclass(frozen=True)
class Figure:
    """One number of a sample, from whichever of the trials has the least or the greatest median."""

    name: str
    trials: tuple[Trial, ...]
    greatest: bool = False


def figure(name: str, *trials: Trial) -> Figure:
    return Figure(name, trials)


def seconds(*trials: Trial) -> Figure:
    return Figure("seconds", trials)


@dataclass(frozen=True)
class Target:
    """A limit on a row's ratio, or on its own figure if it is set against nothing."""

    limit: float
    upper: bool = True
    inverse: bool = False  # the ratio is theirs over ours

    def met(self, value: float) -> bool:
        return value <= self.limit if self.upper else value >= self.limit


def at_most(limit: float) -> Target:
    return Target(limit)


def at_least(limit: float) -> Target:
    return Target(limit, upper=False)


def faster(times: float) -> Target:
    return Target(times, upper=False, inverse=True)


@dataclass(frozen=True)
class Row:
    work: str
    ours: Figure
    against: Figure | None = None
    target: Target | None = None


@dataclass
class Case:
    """Rows whose trials are run alternately, and can be selected together."""

    name: str
    rows: list[Row]
    clean_up: Callable[[], object] = lambda: None

    def trials(self) -> list[Trial]:
        figures = [each for row in self.rows for each in (row.ours, row.against) if each]
        return list(dict.fromkeys(trial for each in figures for trial in each.trials))
