// The parts of the page that are text, tables and plain bars.
import { sum } from "./data.js";
import { byId, element, keyed, legend, stackedBar, table } from "./dom.js";
import { countOf, countText, percentText, rateText, sizeText, timeText } from "./format.js";
import { stallsOf } from "./series.js";

/** @type {(label: string, colour: string, value: number) => import("./dom.js").Part} */
const partOf = (label, colour, value) => ({ label, colour, value: Math.max(value, 0) });

/** @type {(parts: import("./dom.js").Part[]) => HTMLElement[]} */
function shares(parts) {
  const total = sum(parts.map((part) => part.value)) || 1;
  return [stackedBar(parts), legend(parts, (value) => percentText(value / total))];
}

/** @type {(job: import("./data.js").Job) => void} */
export function showHeader({ report, inputs, inputCount, version }) {
  const names = inputs.map((path) => path.replace(/\/+$/, "").replace(/.*\//, ""));
  if (inputCount > inputs.length) names.push(`${inputCount - inputs.length} more`);
  const title = `${report.algorithm ? `${report.algorithm} on` : "Import of"} ${names.join(", ")}`;
  document.title = `${title} – Millgraph profile`;
  byId("title").textContent = title;
  byId("facts").textContent = [
    `${countText(report.graph.vertices)} vertices`,
    countOf(report.graph.edges, "edge"),
    report.mode,
    report.mode && countOf(report.rounds - report.resumed_from, "round"),
    report.resumed_from && `resumed after round ${countText(report.resumed_from)}`,
    `${report.status} after ${timeText(report.time.total)}`,
  ]
    .filter(Boolean)
    .join(" · ");
  byId("report").textContent = JSON.stringify(report, null, 2);
  byId("version").textContent = `Millgraph ${version}`;
}

const KEY =
  /((?:graph|algorithm|run|pipeline|schedule|output)\.[a-z_]+(?: = (?:"[^"]*"|\w+))?|mgrun tune)/;

/**
 * Sets job keys, and any value that they are given, as code.
 * @type {(sentence: string) => import("./dom.js").Row}
 */
const withKeys = (sentence) =>
  sentence.split(KEY).map((piece, i) => (i % 2 ? element("code", "", piece) : piece));

/** @type {(job: import("./data.js").Job) => void} */
export function showVerdict({ report, verdict, runVerdict }) {
  const text = byId("verdict-text");
  if (report.error) {
    text.append(element("h2", "headline", "The job failed."), element("p", "", report.error));
  } else {
    text.append(element("h2", "headline", verdict.headline));
    if (verdict.advice) text.append(element("p", "", ...withKeys(verdict.advice)));
  }
  if (runVerdict.bound !== "nothing" && (report.error || runVerdict.bound !== verdict.bound)) {
    const { headline, advice } = runVerdict;
    const sentences = withKeys(`${headline} ${advice}`);
    text.append(element("p", "aside", element("b", "", "The run itself: "), ...sentences));
  }
  for (const warning of report.warnings) {
    text.append(element("p", "aside", element("b", "", "Warning: "), ...withKeys(warning)));
  }
  const accent = ["disk", "compute"].includes(verdict.bound) ? verdict.bound : "slate";
  byId("verdict").style.setProperty("--accent", `var(--${report.error ? "failed" : accent})`);
}

/** @type {(report: import("./data.js").Report) => void} */
export function showOverlap({ io, compute, overlap, time, memory }) {
  const figures = [
    ["Run", timeText(time.run)],
    ["Disk busy", timeText(io.busy)],
    ["Computing", timeText(compute.busy)],
    ["Overlap", io.busy ? overlap.toFixed(2) : "no I/O"],
    ["Peak memory", sizeText(memory.peak)],
  ];
  for (const [label, value] of figures) {
    byId("figures").append(element("div", "", element("dt", "", label), element("dd", "", value)));
  }
  const shorter = Math.min(io.busy, compute.busy);
  const both = overlap * shorter;
  const parts = [
    partOf("Disk only", "disk", io.busy - both),
    partOf("Both", "both", both),
    partOf("Computing only", "compute", compute.busy - both),
    partOf("Neither", "idle", time.run - io.busy - compute.busy + both),
  ];
  byId("overlap").append(stackedBar(parts), legend(parts, timeText));
  if (!io.busy) return;
  const activity = io.busy < compute.busy ? "disk time" : "computing";
  const meaning =
    `Overlap is the share of the shorter activity that the longer one hid: here ` +
    `${timeText(both)} of the ${timeText(shorter)} of ${activity}. At 1, the two never took turns.`;
  byId("overlap").append(element("p", "note muted", meaning));
}

/** @type {(profile: import("./data.js").Profile) => void} */
export function showStalls(profile) {
  const { loader, evaluator, discharger, forRanks } = stallsOf(profile);
  /** @type {(count: number, noun: string, parts: import("./dom.js").Part[]) => void} */
  const showStage = (count, noun, parts) => {
    if (!count) return;
    const heading = element("h3", "", countOf(count, noun));
    const felt = parts.filter((part) => part.value > 1e-9);
    byId("stalls").append(element("div", "stage", heading, ...shares(felt)));
  };
  showStage(loader.count, "loader", [
    partOf("Reading", "disk", loader.working),
    partOf("Ahead of the evaluators", "compute-soft", loader.ahead),
    partOf("Idle while another reads", "slate", loader.peers),
    partOf("Between passes", "idle", loader.between),
  ]);
  showStage(evaluator.count, "evaluator", [
    partOf("Computing", "compute", evaluator.working),
    partOf("Waiting for the disk", "disk-soft", evaluator.disk),
    partOf("Waiting for each other", "slate", evaluator.peers),
    partOf("Waiting for other ranks", "gold", forRanks),
    partOf("Between passes", "idle", evaluator.between),
  ]);
  showStage(discharger.count, "discharger", [
    partOf("Writing or compressing", "discharge", discharger.working),
    partOf("Nothing to do", "idle", discharger.idle),
  ]);
}

/** @type {(report: import("./data.js").Report) => void} */
export function showRanks({ cluster = [], time }) {
  byId("ranks-card").hidden = cluster.length < 2;
  const heading = ["Rank", "Edges", "Mode", "Peak", "Read", "Sent", "CPU", "Waiting", ""];
  const rows = cluster.map((rank, i) => [
    `${i} on ${rank.host}`,
    countText(rank.edges),
    rank.mode || "",
    ...[rank.peak, rank.read_bytes, rank.sent_bytes].map(sizeText),
    ...[rank.cpu, rank.waiting].map(timeText),
    stackedBar([
      partOf("Waiting", "gold", rank.waiting),
      partOf("", "track", time.run - rank.waiting),
    ]),
  ]);
  byId("ranks").append(table([heading, ...rows]));
}

/** @type {(phases: import("./data.js").Phase[]) => void} */
export function showPhases(phases) {
  /** @type {Map<string, number>} */
  const times = new Map();
  for (const { name, start, end } of phases) times.set(name, (times.get(name) || 0) + end - start);
  const total = sum([...times.values()]) || 1;
  const rows = [...times].map(([name, time]) => [
    name,
    stackedBar([partOf(name, "slate", time), partOf("", "track", total - time)]),
    timeText(time),
    percentText(time / total),
  ]);
  byId("phases").append(table(rows));
}

/** @type {(job: import("./data.js").Job) => void} */
export function showMemory({ memory, report, reason }) {
  const { budget, peak } = report.memory;
  const cached = report.cache.bytes;
  const parts = [
    partOf("Process, threads and indexes", "slate", memory.fixed),
    partOf("Vertex values", "compute", memory.vertices),
    partOf("The algorithm's own", "gold", memory.algorithm),
    partOf("Pipeline buffers", "disk", memory.buffers),
    partOf("Cache of shards", "both", cached),
    partOf("Not used", "band", budget - sum(Object.values({ ...memory, cache: cached }))),
  ].filter((part) => part.value);
  const shown = cached
    ? "The cache is shown at its fullest, and the other parts as planned."
    : "The parts are shown as planned, and nothing was cached.";
  const note =
    `The measured peak was ${sizeText(peak)} of ${sizeText(budget)}. ${shown} ` +
    `The mode is ${report.mode}, because ${reason}.`;
  byId("memory").append(
    stackedBar(parts),
    table(parts.map((part) => [keyed(part), sizeText(part.value)])),
    element("p", "note muted", note),
  );
}

/** @type {(job: import("./data.js").Job) => void} */
export function showSettings({ report, throttle, seek }) {
  const { pipeline, io, cache, schedule, blocks } = report;
  const emulation = [throttle && rateText(throttle), seek && `${timeText(seek)} a seek`];
  const rows = [
    ["Device preset", pipeline.device],
    ["Emulated disk", emulation.filter(Boolean).join(", ")],
    ["Read-ahead", `depth ${pipeline.depth}, reads of ${sizeText(pipeline.read_size)}`],
    ["Backend", io.backend ? `${io.backend}, ${io.direct ? "direct" : "buffered"}` : ""],
    ["Moved", `${sizeText(io.read_bytes)} read, ${sizeText(io.written_bytes)} written`],
    ["Cache", cache.bytes ? `${cache.codec}, ${sizeText(cache.bytes)}` : "not used"],
    ["Order of shards", schedule.policy],
    ["SIMD", report.compute.simd],
  ];
  if (schedule.filter_passes) {
    const [passed, needless] = [schedule.filter_passes, schedule.needless_passes].map(countText);
    rows.push(["Source filters", `${passed} shards let through, ${needless} in vain`]);
  }
  if (blocks.dense + blocks.sparse) {
    rows.push(["Grid cells", `${blocks.dense} dense, ${blocks.sparse} sparse`]);
  }
  byId("settings").append(table(rows.filter(([, value]) => value)));
}
