"""Draws every time that was set against a peer's, as bars on a logarithmic scale, in SVG."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from harness.tables import TIMES, Verdict

WIDTH, LABELS, ROW, TOP, MARGIN = 960, 500, 20, 48, 90
STYLE = """text { font: 12px sans-serif; fill: #222 } .end { text-anchor: end }
.middle { text-anchor: middle } line { stroke: #ddd } .firm { stroke: #222 }
.won { fill: #4c8fd0 } .lost { fill: #e08a3c }"""


@dataclass(frozen=True)
class Bar:
    """The peer's time over Millgraph's: of the medians, and of the two extreme pairings."""

    label: str
    ratio: float
    least: float
    most: float


def bars_of(verdicts: Iterable[Verdict]) -> list[Bar]:
    bars: dict[float, Bar] = {}  # rows that differ only in their target have one bar
    work = ""
    for verdict in verdicts:
        ours, theirs = verdict.ours, verdict.against
        work = work if verdict.work == "the same" else verdict.work
        if not ours or not theirs or theirs.engine == ours.engine or ours.figure not in TIMES:
            continue
        if ours.least > 0 and theirs.least > 0:
            ratio = theirs.median / ours.median
            label = f"{verdict.case}: {work}; {theirs.engine}"
            bars[ratio] = Bar(label, ratio, theirs.least / ours.most, theirs.most / ours.least)
    return list(bars.values())


def chart(verdicts: Iterable[Verdict]) -> str:
    bars = bars_of(verdicts)
    low = math.log10(min([0.5, *(bar.least for bar in bars)]))
    high = math.log10(max([2, *(bar.most for bar in bars)]))
    bottom = TOP + ROW * len(bars)

    def x(ratio: float) -> int:
        return round(LABELS + (math.log10(ratio) - low) / (high - low) * (WIDTH - LABELS - MARGIN))

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 10}">',
        f"<style>{STYLE}</style>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="{LABELS}" y="16">The peer\'s time over Millgraph\'s: median and range</text>',
    ]
    for tick in (10**power for power in range(math.ceil(low), math.floor(high) + 1)):
        kind = ' class="firm"' * (tick == 1)
        parts.append(f'<line{kind} x1="{x(tick)}" x2="{x(tick)}" y1="{TOP - 6}" y2="{bottom}"/>')
        parts.append(f'<text class="middle" x="{x(tick)}" y="{TOP - 10}">{tick:g}x</text>')
    for number, bar in enumerate(bars):
        y, won = TOP + ROW * number + ROW // 2, bar.ratio >= 1
        left, right = sorted((x(1), x(bar.ratio)))
        times = max(bar.ratio, 1 / bar.ratio)
        figure = f"{times:.{0 if times >= 10 else 1}f}x" + " slower" * (not won)
        parts += [
            f'<text class="end" x="{LABELS - 8}" y="{y + 4}">{escape(bar.label)}</text>',
            f'<rect class="{"won" if won else "lost"}" x="{left}" y="{y - 7}"'
            f' width="{right - left}" height="14"/>',
            f'<line class="firm" x1="{x(bar.least)}" x2="{x(bar.most)}" y1="{y}" y2="{y}"/>',
            f'<text x="{max(x(bar.most), x(1)) + 6}" y="{y + 4}">{figure}</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])
