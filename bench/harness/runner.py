"""Runs each case's trials alternately, once for all rows that need them, and compares answers."""

import json
import math
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path

from harness.machine import log
from harness.model import Case, Failure, Sample, Trial
from harness.page_cache import PageCacheWatch


@dataclass
class Outcome:
    samples: list[Sample] = field(default_factory=list)
    failure: str = ""
    earlier: bool = False  # measured by an earlier run of the benchmark
    agrees: set[str] = field(default_factory=set)  # the engines whose answers it matched
    differs: set[str] = field(default_factory=set)


class Runner:
    def __init__(self, engines: Collection[str], repeat: int, kept: Path, reuse: bool) -> None:
        """`kept` holds the peers' last samples. With `reuse` they stand in for new ones."""
        self.engines, self.repeat, self.kept, self.reuse = engines, repeat, kept, reuse
        self.earlier = json.loads(kept.read_text()) if kept.exists() else {}
        self.outcomes: dict[Trial, Outcome] = {}
        self.answers: dict[str, list[tuple[Trial, float, float]]] = {}

    def prepare(self, case: Case) -> list[Trial]:
        """Makes the files of the trials that are still to be run, and returns those trials."""
        waiting = []
        for trial in case.trials():
            if trial in self.outcomes:
                continue
            if self.reuse and str(trial) in self.earlier:
                self.outcomes[trial] = Outcome(earlier=True)
                for fields in self.earlier[str(trial)]:
                    self.record(trial, Sample(**fields))
            elif trial.engine in self.engines:
                self.outcomes[trial] = Outcome()
                try:
                    trial.prepare()
                    waiting.append(trial)
                except (Failure, OSError) as failure:
                    self.fail(trial, failure)
        return waiting

    def run(self, case: Case) -> None:
        try:
            trials = self.prepare(case)
            for turn in range(self.repeat):
                for trial in trials:
                    if not self.outcomes[trial].failure and not (turn and trial.slow):
                        self.measure(trial)
        finally:
            case.clean_up()

    def measure(self, trial: Trial) -> None:
        try:
            with PageCacheWatch() as watch:
                sample = trial.run()
        except (Failure, OSError) as failure:
            self.fail(trial, failure)
            return
        if not sample.verified:  # else the trial has watched its job without the verifier
            sample.cached = watch.peak
        log(f"{sample.seconds:8.3f} s  {trial}")
        self.record(trial, sample)
        if trial.engine != "Millgraph":
            self.earlier[str(trial)] = [asdict(each) for each in self.outcomes[trial].samples]
            self.kept.write_text(json.dumps(self.earlier))

    def fail(self, trial: Trial, failure: Exception) -> None:
        self.outcomes[trial].failure = str(failure).strip()
        log(f"FAILED {trial}: {self.outcomes[trial].failure}")

    def record(self, trial: Trial, sample: Sample) -> None:
        self.outcomes[trial].samples.append(sample)
        for question, (value, slack) in sample.answers.items():
            given = self.answers.setdefault(question, [])
            for other, their_value, their_slack in given:
                if not math.isclose(value, their_value, rel_tol=max(slack, their_slack)):
                    doubt = (
                        f"{question}: {value:.15g} from {trial}, {their_value:.15g} from {other}"
                    )
                    self.outcomes[trial].differs.add(doubt)
                    self.outcomes[other].differs.add(doubt)
                elif other != trial:
                    self.outcomes[trial].agrees.add(other.engine)
                    self.outcomes[other].agrees.add(trial.engine)
            given.append((trial, value, slack))

    def problems(self) -> list[str]:
        """Whatever makes the run unfit to quote. A missed target is not among them."""
        found = []
        for trial, outcome in self.outcomes.items():
            if outcome.failure:
                found.append(f"{trial} failed: {outcome.failure}")
            if trial.budget and any(sample.peak > trial.budget for sample in outcome.samples):
                found.append(f"{trial} went over its budget")
            found += sorted(outcome.differs)[:1]
        return list(dict.fromkeys(found))
