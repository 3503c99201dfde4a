"""What checkpoints add to a long job."""

from harness.model import Case, Row, at_most, seconds
from suites.stage import STREAMED, Stage, pagerank


def cases(stage: Stage) -> list[Case]:
    every = "10ms" if stage.small else "10s"
    work = pagerank(stage.kron(24), 512, 100, *STREAMED)
    saving = work.with_keys("run.checkpoint=checkpoint", f"run.checkpoint_every={every}")
    ours, plain = (seconds(stage.millgraph.trial(each)) for each in (saving, work))
    row = Row(
        f"100 rounds with a checkpoint every {every}, against none", ours, plain, at_most(1.05)
    )
    return [Case("cost", [row])]
