// The data that mgrun puts in the page, and its unpacking. Seconds and bytes throughout.

/**
 * @typedef {object} Report The parts of the JSON report that the page uses.
 * @property {string} status
 * @property {string} [error]
 * @property {string[]} warnings
 * @property {string | null} algorithm
 * @property {{vertices: number, edges: number, store_bytes: number}} graph
 * @property {string | null} mode
 * @property {number} rounds
 * @property {number} resumed_from
 * @property {{import: number, run: number, output: number, total: number}} time
 * @property {{budget: number, peak: number}} memory
 * @property {{device: string, depth: number, read_size: number, loaders: number,
 *   evaluators: number, dischargers: number}} pipeline
 * @property {{backend: string | null, direct: boolean, read_bytes: number, written_bytes: number,
 *   busy: number}} io
 * @property {{simd: string, busy: number}} compute
 * @property {number} overlap
 * @property {{codec: string, bytes: number, hits: number}} cache
 * @property {{dense: number, sparse: number}} blocks
 * @property {{policy: string, filter_passes: number, needless_passes: number}} schedule
 * @property {Rank[]} [cluster]
 */

/**
 * @typedef {{host: string, edges: number, mode: string | null, peak: number, read_bytes: number,
 *   sent_bytes: number, cpu: number, waiting: number}} Rank
 */

/** @typedef {{bound: string, headline: string, advice: string}} Verdict */
/** @typedef {{start: number, end: number}} Range */
/** @typedef {Range & {name: string}} Phase */
/** @typedef {"loader" | "evaluator" | "discharger" | "network"} Pool */

/**
 * @typedef {object} Job
 * @property {string} version
 * @property {Report} report
 * @property {string[]} inputs The first few.
 * @property {number} inputCount
 * @property {Verdict} verdict On the whole job.
 * @property {Verdict} runVerdict On the algorithm's run alone.
 * @property {{fixed: number, vertices: number, algorithm: number, buffers: number,
 *   cache: number}} memory
 * @property {string} reason For the mode.
 * @property {number} throttle
 * @property {number} seek
 * @property {{name: string, start: number}[]} phases
 * @property {number} runStart
 * @property {number} end
 */

/**
 * @typedef {object} Rounds One round or, in a long job, the totals of `count` in a row.
 * @property {number} first
 * @property {number} count
 * @property {number} start
 * @property {number} end
 * @property {number} active
 * @property {number} written
 * @property {number[]} bytes Read, cached, resident, filtered, converged and unchanged.
 * @property {number[]} states Entries into converged, active, pending, evaluating and discharging.
 */

/**
 * @typedef {object} Stretch One task of a worker or, in a long job, several in a row.
 * @property {string} name
 * @property {number} start
 * @property {number} end
 * @property {number} busy
 * @property {number} latency The sum of the tasks' own durations, which overlap in a loader.
 * @property {number} lead How long before `start` its first request was already in flight.
 * @property {number} bytes
 * @property {number} tasks
 * @property {number} queued
 */

/**
 * @typedef {object} Lane
 * @property {number} rank
 * @property {Pool} pool
 * @property {number} worker
 * @property {Stretch[]} stretches
 * @property {number} lead The longest of theirs.
 */

/** @typedef {{job: Job, rounds: Rounds[], lanes: Lane[], phases: Phase[], run: Range}} Profile */

/** @type {(packed: number[], names: string[]) => Stretch[]} */
function unpackStretches(packed, names) {
  const stretches = [];
  let clock = 0; // microseconds
  for (let at = 0; at < packed.length; at += 8) {
    const [gap, length, idle, overlapped, bytes, tasks, queued, name] = packed.slice(at, at + 8);
    const busy = Math.max(length - idle, 0);
    stretches.push({
      name: names[name],
      start: (clock + gap) / 1e6,
      end: (clock + gap + length) / 1e6,
      busy: busy / 1e6,
      latency: (busy + overlapped) / 1e6,
      lead: overlapped / tasks / 1e6,
      bytes,
      tasks,
      queued: queued / 10,
    });
    clock += gap + length;
  }
  return stretches;
}

/** @type {(json: string) => Profile} */
export function readProfile(json) {
  /** @type {{job: Job, rounds: Rounds[], names: string[],
   *   lanes: {rank: number, pool: Pool, worker: number, packed: number[]}[]}} */
  const { job, rounds, names, lanes: packedLanes } = JSON.parse(json);
  const lanes = packedLanes.map(({ rank, pool, worker, packed }) => {
    const stretches = unpackStretches(packed, names);
    const lead = stretches.reduce((most, stretch) => Math.max(most, stretch.lead), 0);
    return { rank, pool, worker, stretches, lead };
  });
  const phases = job.phases.map(({ name, start }, i) => ({
    // These two last only until their first step names itself.
    name: name === "import" || name === "output" ? `preparing the ${name}` : name,
    start,
    end: i + 1 < job.phases.length ? job.phases[i + 1].start : job.end,
  }));
  const ends = lanes.flatMap((lane) => lane.stretches.slice(-1).map((last) => last.end));
  const end = Math.max(job.runStart + job.report.time.run, ...ends);
  const run = lanes.length ? { start: job.runStart, end } : { start: 0, end: job.end };
  return { job, rounds, lanes, phases, run };
}

/**
 * Those of the items, which are in order and apart, that touch the range.
 * @type {<T extends Range>(items: T[], range: Range) => T[]}
 */
export const within = (items, range) => {
  /** @type {(isPast: (item: Range) => boolean) => number} */
  const firstThat = (isPast) => {
    let [low, high] = [0, items.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isPast(items[middle])) high = middle;
      else low = middle + 1;
    }
    return low;
  };
  return items.slice(
    firstThat((item) => item.end >= range.start),
    firstThat((item) => item.start > range.end),
  );
};

/** @type {(numbers: number[]) => number} */
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
