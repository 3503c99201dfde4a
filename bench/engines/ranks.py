"""Millgraph across MPI ranks of one thread each, on this machine."""

from contextlib import ExitStack
from dataclasses import dataclass
from statistics import mean

from engines.millgraph import Job, Millgraph
from engines.readings import Report
from harness.model import MIB, Sample, Trial
from harness.network import launcher, network


def cluster_figures(report: Report) -> dict[str, float]:
    ranks = report["cluster"]
    work = [rank["cpu"] for rank in ranks]
    return {
        "busiest over mean": max(work) / mean(work),
        "values": max(rank["value_bytes"] for rank in ranks),
        "exchanges": ranks[0]["exchanges"],
        "sent": sum(rank["sent_bytes"] for rank in ranks) / max(report["rounds"], 1),
        "views": report["time"]["views"],
    }


@dataclass(frozen=True)
class Ranks:
    millgraph: Millgraph
    count: int
    links: str = ""  # the rate of each rank's link, if each is to have a network namespace

    def trial(self, job: Job, *, builds_shares: bool = False) -> Trial:
        """Unless it `builds_shares`, they are kept in the store after the first run."""
        work = job.with_keys("run.cluster=mpi", "run.threads=1")
        if builds_shares:
            work = work.with_keys(f"run.scratch={self.millgraph.machine.work}")

        def run() -> Sample:
            with ExitStack() as stack:
                hosts = self.links and stack.enter_context(network(self.count, self.links))
                launch = hosts.launcher() if hosts else launcher(self.count)
                sample, report = self.millgraph.run_under(launch, work)
            sample.figures |= cluster_figures(report)
            sample.read = sum(rank["read_bytes"] for rank in report["cluster"])
            sample.peak = max(rank["peak"] for rank in report["cluster"])
            return sample

        name = f"{job}, {self.count} ranks" + f", {self.links} links" * bool(self.links)
        name += ", building their shares" * builds_shares
        engine, budget = self.millgraph.name, job.memory * MIB
        return Trial(engine, name, run, lambda: self.millgraph.store_of(job), budget=budget)
