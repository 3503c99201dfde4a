// What the lanes add up to: rates over time, their correlation, and the causes of idle time.
import { sum, within } from "./data.js";

/** @typedef {{disk: number[], cpu: number[], queue: number[]}} Series */

/**
 * Deals each stretch's amount evenly over its time, and returns the rate in each of equal bins.
 * @param {import("./data.js").Lane[]} lanes
 * @param {import("./data.js").Range} range
 * @param {number} count
 * @param {(stretch: import("./data.js").Stretch) => number} amount
 * @param {boolean} inFlight Whether that time starts with the request, not with the stretch.
 */
export function rates(lanes, range, count, amount, inFlight = false) {
  /** @type {number[]} */
  const bins = new Array(count).fill(0);
  const width = (range.end - range.start) / count;
  const near = lanes.flatMap(({ stretches, lead }) =>
    within(stretches, { start: range.start, end: range.end + lead }),
  );
  for (const stretch of near) {
    const from = (stretch.start - (inFlight ? stretch.lead : 0) - range.start) / width;
    const to = Math.max((stretch.end - range.start) / width, from + 1e-6);
    const rate = amount(stretch) / width / (to - from);
    for (let bin = Math.max(Math.floor(from), 0); bin < Math.min(to, count); bin++) {
      bins[bin] += rate * (Math.min(to, bin + 1) - Math.max(from, bin));
    }
  }
  return bins;
}

/**
 * Bytes a second, workers computing, and tasks waiting for an evaluator.
 * @param {import("./data.js").Lane[]} lanes
 * @param {import("./data.js").Range} range
 * @param {number} count
 * @returns {Series}
 */
export function seriesOf(lanes, range, count) {
  const evaluators = lanes.filter((lane) => lane.pool === "evaluator");
  const working = rates(evaluators, range, count, (stretch) => stretch.busy);
  // While an evaluator is idle nothing is queued, so its idle time counts as zero.
  const queued = rates(evaluators, range, count, (stretch) => stretch.busy * stretch.queued);
  return {
    disk: rates(lanes, range, count, (stretch) => stretch.bytes, true),
    cpu: working,
    queue: queued.map((total) => total / Math.max(evaluators.length, 1)),
  };
}

/**
 * Pearson's coefficient, or NaN if either series is flat.
 * @type {(xs: number[], ys: number[]) => number}
 */
export function correlation(xs, ys) {
  const [dx, dy] = [xs, ys].map((values) => {
    const mean = sum(values) / values.length;
    return values.map((value) => (Math.abs(value - mean) > 1e-6 * mean ? value - mean : 0));
  });
  /** @type {(a: number[], b: number[]) => number} */
  const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
  return dot(dx, dy) / Math.sqrt(dot(dx, dx) * dot(dy, dy));
}

/**
 * Calls `visit` for each piece of the run in which no stretch starts or ends, with the number of
 * busy workers in each pool. A merged stretch counts as the share of it that was busy.
 * @param {import("./data.js").Profile} profile
 * @param {(seconds: number, busy: Record<import("./data.js").Pool, number>) => void} visit
 */
function sweep({ lanes, run }, visit) {
  const changes = lanes.flatMap(({ pool, stretches }) =>
    stretches
      .filter(({ start, end }) => end > start)
      .flatMap(({ start, end, busy }) => [
        { time: start, pool, by: busy / (end - start) },
        { time: end, pool, by: -busy / (end - start) },
      ]),
  );
  changes.sort((a, b) => a.time - b.time);
  const busy = { loader: 0, evaluator: 0, discharger: 0, network: 0 };
  let clock = run.start;
  for (const { time, pool, by } of changes) {
    if (time > clock) visit(time - clock, busy);
    clock = Math.max(clock, time);
    busy[pool] = Math.max(busy[pool] + by, 0);
  }
  visit(Math.max(run.end - clock, 0), busy);
}

/**
 * Splits each pool's worker-seconds on rank 0 by what the other pools were doing while it was idle.
 * @param {import("./data.js").Profile} whole
 */
export function stallsOf(whole) {
  const profile = { ...whole, lanes: whole.lanes.filter((lane) => !lane.rank) };
  /** @type {(pool: string) => number} */
  const size = (pool) => profile.lanes.filter((lane) => lane.pool === pool).length;
  const loader = { count: size("loader"), working: 0, ahead: 0, peers: 0, between: 0 };
  const evaluator = { count: size("evaluator"), working: 0, disk: 0, peers: 0, between: 0 };
  let forRanks = 0; // of the evaluators
  const discharger = { count: size("discharger"), working: 0, idle: 0 };
  sweep(profile, (seconds, busy) => {
    const reading = Math.min(busy.loader, 1);
    const computing = Math.min(busy.evaluator, 1);
    const neither = (1 - reading) * (1 - computing);
    const loadersIdle = seconds * Math.max(loader.count - busy.loader, 0);
    loader.working += seconds * busy.loader;
    loader.peers += loadersIdle * reading;
    loader.ahead += loadersIdle * (1 - reading) * computing;
    loader.between += loadersIdle * neither;
    const evaluatorsIdle = seconds * Math.max(evaluator.count - busy.evaluator, 0);
    evaluator.working += seconds * busy.evaluator;
    evaluator.disk += evaluatorsIdle * reading;
    evaluator.peers += evaluatorsIdle * (1 - reading) * computing;
    evaluator.between += evaluatorsIdle * neither * (1 - Math.min(busy.network, 1));
    forRanks += evaluatorsIdle * neither * Math.min(busy.network, 1);
    discharger.working += seconds * busy.discharger;
    discharger.idle += seconds * Math.max(discharger.count - busy.discharger, 0);
  });
  return { loader, evaluator, discharger, forRanks };
}
