"""Sets the samples against the targets, and writes both as Markdown."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from harness.model import MIB, Case, Figure, Row, Trial
from harness.runner import Outcome

Outcomes = Mapping[Trial, Outcome]
TIMES = {"seconds", "round", "import", "bound", "disk time", "import an edge", "edge time"}
TIMES |= {"a source", "views"}


@dataclass
class Spread:
    engine: str
    figure: str
    median: float
    least: float
    most: float


@dataclass
class Verdict:
    case: str
    work: str
    ours: Spread | None
    against: Spread | None
    ratio: float | None
    target: str
    met: bool | None


def spread(figure: Figure | None, outcomes: Outcomes) -> Spread | None:
    if not figure:
        return None
    found: list[Spread] = []
    for trial in figure.trials:
        samples = outcomes.get(trial, Outcome()).samples
        if values := [x for sample in samples if (x := sample.get(figure.name)) is not None]:
            found.append(
                Spread(trial.engine, figure.name, median(values), min(values), max(values))
            )
    found.sort(key=lambda each: each.median, reverse=figure.greatest)
    return found[0] if found else None


def judge(case: Case, row: Row, outcomes: Outcomes) -> Verdict:
    ours, against = spread(row.ours, outcomes), spread(row.against, outcomes)
    target = row.target
    ratio = None
    if ours and against:
        above, below = ours.median, against.median
        if target and target.inverse:
            above, below = below, above
        ratio = above / below if below else None
    value = ratio if row.against or not ours else ours.median
    if not target:
        return Verdict(case.name, row.work, ours, against, ratio, "", None)
    limit = f"{target.limit:.3g}x" if row.against else amount(row.ours.name, target.limit)
    words = f"{limit} faster" if target.inverse else f"{'≤' if target.upper else '≥'} {limit}"
    met = None if value is None else target.met(value)
    return Verdict(case.name, row.work, ours, against, ratio, words, met)


def digits(value: float) -> str:
    """Three significant digits, or all those before the point."""
    if value == int(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}"


def unit_of(figure: str, value: float) -> tuple[float, str]:
    if figure in TIMES:
        return (1, " s") if value >= 0.1 else (1e-3, " ms") if value >= 1e-5 else (1e-9, " ns")
    if figure in ("peak", "cached", "memory", "values"):
        return MIB, " MiB"
    if figure in ("read", "largest file", "sent"):
        return (1e9, " GB") if value >= 1e9 else (1e6, " MB")
    return 1, ""


def amount(figure: str, value: float) -> str:
    scale, unit = unit_of(figure, value)
    return digits(value / scale) + unit


def with_spread(value: Spread | None) -> str:
    if not value:
        return "not measured"
    scale, _ = unit_of(value.figure, value.median)
    least, most = digits(value.least / scale), digits(value.most / scale)
    return amount(value.figure, value.median) + (f" ({least}–{most})" if least != most else "")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |\n" for row in lines)


def target_cells(row: Row, verdict: Verdict) -> list[str]:
    against = ""
    if row.against:
        engine = (verdict.against or row.against.trials[0]).engine
        against = f"{engine}: " * (engine != "Millgraph") + with_spread(verdict.against)
    ratio = "" if verdict.ratio is None else digits(verdict.ratio) + "x"
    if ratio and row.target and row.target.inverse:
        ratio += " faster"
    met = {None: "", True: "met", False: "**missed**"}[verdict.met]
    return [verdict.case, row.work, with_spread(verdict.ours), against, ratio, verdict.target, met]


def run_cells(trial: Trial, outcomes: Outcomes, disk_rate: float) -> list[str]:
    outcome = outcomes[trial]
    name = str(trial) + " (earlier run)" * outcome.earlier
    if not outcome.samples:
        return [name, "0", "**failed**", "", "", "", "", ""]
    time = spread(Figure("seconds", (trial,)), outcomes)
    read = median(sample.read for sample in outcome.samples)
    rate = median(sample.read / max(sample.seconds, 1e-9) for sample in outcome.samples)
    peak = max(sample.peak for sample in outcome.samples)
    within = "" if not trial.budget else ", within" if peak <= trial.budget else ", **over**"
    agrees = "as " + ", ".join(sorted(outcome.agrees)) if outcome.agrees else "not compared"
    if outcome.samples[0].verified:
        agrees = "verified"
    return [
        name,
        str(len(outcome.samples)),
        with_spread(time),
        amount("read", read),
        f"{rate / disk_rate:.0%}",
        amount("peak", peak) + within,
        amount("cached", max(sample.cached for sample in outcome.samples)),
        "**differs**" if outcome.differs else agrees,
    ]


def suite_page(name: str, cases: Sequence[Case], outcomes: Outcomes, disk_rate: float) -> str:
    rows = [target_cells(row, judge(case, row, outcomes)) for case in cases for row in case.rows]
    trials = dict.fromkeys(trial for case in cases for trial in case.trials() if trial in outcomes)
    runs = [run_cells(trial, outcomes, disk_rate) for trial in trials]
    targets = table(["case", "work", "Millgraph", "against", "ratio", "target", ""], rows)
    head = ["run", "times", "time", "read", "of disk rate", "peak RSS", "page cache", "answer"]
    details = table(head, runs)
    return f"## {name}\n\n{targets}\n{details}\n"
