// Draws the timeline: an overview of the job, then a row for each worker and each series.
import { within } from "./data.js";
import { GUTTER, Pen } from "./dom.js";
import { clockText, countText, rateText, roundsText, roundUp } from "./format.js";
import { percentText, sizeText, timeText } from "./format.js";
import { rates, seriesOf } from "./series.js";

export const OVERVIEW_HEIGHT = 16;
const AXIS_BOTTOM = 42;
const PIXELS_A_BIN = 3;
const POOL_COLOURS = {
  loader: "disk",
  evaluator: "compute",
  discharger: "discharge",
  network: "gold",
};

/**
 * @typedef {object} Track
 * @property {number} height
 * @property {number} gap Below it.
 * @property {(pen: Pen, top: number) => void} draw
 * @property {(time: number) => [string, import("./dom.js").Row[]] | null} [describe]
 */

/** @type {(stretch: import("./data.js").Stretch, pool: string) => import("./dom.js").Row[]} */
function stretchRows({ start, end, busy, latency, bytes, tasks }, pool) {
  const rows = [["Lasted", timeText(end - start)]];
  if (tasks > 1) rows.push(["Tasks merged", countText(tasks)]);
  if (tasks > 1) rows.push(["Busy", percentText(end > start ? busy / (end - start) : 0)]);
  if (bytes) rows.push(["Moved", sizeText(bytes)]);
  if (pool === "loader") rows.push(["Request latency", timeText(latency / tasks)]);
  return rows;
}

/** One drawing of one range of time. */
export class Timeline {
  /**
   * @param {HTMLElement} canvas
   * @param {import("./data.js").Profile} profile
   * @param {import("./data.js").Range} view
   */
  constructor(canvas, profile, view) {
    this.canvas = canvas;
    this.profile = profile;
    this.view = view;
    this.width = Math.max(canvas.clientWidth - GUTTER, 50);
    this.series = seriesOf(profile.lanes, view, Math.ceil(this.width / PIXELS_A_BIN));
    /** @type {Track[]} */
    this.tracks = [this.bandTrack("Phase", profile.phases, (phase) => [phase.name, phase.name])];
    if (!profile.lanes.length) return;
    this.tracks.push(
      this.bandTrack("Round", profile.rounds, (one) => [String(one.first), roundsText(one)]),
      ...profile.lanes.map((lane, i) => this.laneTrack(lane, profile.lanes[i + 1])),
      ...this.seriesTracks(),
    );
  }

  /** @type {(time: number) => number} */
  xOf(time) {
    const share = (time - this.view.start) / (this.view.end - this.view.start);
    return GUTTER + this.width * Math.min(Math.max(share, 0), 1);
  }

  /** @type {(x: number) => number} */
  timeAt(x) {
    return this.view.start + ((x - GUTTER) / this.width) * (this.view.end - this.view.start);
  }

  /**
   * @template {import("./data.js").Range} T
   * @param {string} label
   * @param {T[]} items
   * @param {(item: T) => string[]} names A short one and a long one.
   * @returns {Track}
   */
  bandTrack(label, items, names) {
    const draw = (/** @type {Pen} */ pen, /** @type {number} */ top) => {
      pen.frame(label, "", top, 18);
      for (const item of within(items, this.view)) {
        const [left, right] = [this.xOf(item.start), this.xOf(item.end)];
        pen.box("band", left, top, Math.max(right - left - 1, (right - left) / 2), 18);
        pen.caption("text", names(item)[0], left, right, top + 9.5);
      }
    };
    /** @type {Track["describe"]} */
    const describe = (time) => {
      const [item] = within(items, { start: time, end: time });
      return item ? [names(item)[1], [["Lasted", timeText(item.end - item.start)]]] : null;
    };
    return { height: 18, gap: label === "Round" ? 8 : 2, draw, describe };
  }

  /**
   * Each stretch as a box; where there are more than pixels, each pixel's busy share as a height.
   * @type {(pen: Pen, lane: import("./data.js").Lane, top: number, height: number) => void}
   */
  drawLane(pen, lane, top, height) {
    const colour = POOL_COLOURS[lane.pool];
    const stretches = within(lane.stretches, this.view);
    if (stretches.length > this.width / 2) {
      rates([lane], this.view, this.width, (stretch) => stretch.busy).forEach((share, x) =>
        pen.box(colour, GUTTER + x, top + height, 1, -height * Math.min(share, 1)),
      );
      return;
    }
    for (const { name, start, end, busy } of stretches) {
      const [left, right] = [this.xOf(start), this.xOf(end)];
      const share = end > start ? busy / (end - start) : 1;
      const width = Math.max(right - left - (right - left > 6 ? 1 : 0), 0.4);
      pen.box(colour, left, top + height, width, -height * share);
      if (height < 14 || share < 0.8) continue;
      pen.caption("on-colour", name, left, right, top + height / 2);
    }
  }

  /** @type {(lane: import("./data.js").Lane, next?: import("./data.js").Lane) => Track} */
  laneTrack(lane, next) {
    const height = Math.min(Math.max(Math.floor(420 / this.profile.lanes.length), 5), 20);
    const several = this.profile.lanes.some((other) => other.rank);
    const name = lane.pool === "network" ? "network" : `${lane.pool} ${lane.worker}`;
    const label = several ? `${lane.rank}: ${name}` : name;
    const group = several ? `rank ${lane.rank}` : `${lane.pool}s`;
    const leads = !lane.worker && (!several || lane.pool === "loader");
    const together = next && (several ? next.rank === lane.rank : next.pool === lane.pool);
    return {
      height,
      gap: !next ? 10 : together ? 1 : 5,
      draw: (pen, top) => {
        pen.frame(label, "", top, height);
        if (height < 11 && leads) pen.text("text", group, 0, top + 6);
        this.drawLane(pen, lane, top, height);
      },
      describe: (time) => {
        const slack = this.timeAt(0.5) - this.timeAt(0);
        const [stretch] = within(lane.stretches, { start: time - slack, end: time + slack });
        if (!stretch) return [`${label}: idle`, []];
        return [`${label}: ${stretch.name}`, stretchRows(stretch, lane.pool)];
      },
    };
  }

  /** @type {(label: string, colour: string, values: number[], most: number, s: string) => Track} */
  areaTrack(label, colour, values, most, scale) {
    const height = 46;
    const draw = (/** @type {Pen} */ pen, /** @type {number} */ top) => {
      pen.frame(label, `0 to ${scale}`, top, height);
      const edges = values.map((_, i) => GUTTER + Math.round((i * this.width) / values.length));
      values.forEach((value, i) => {
        const rise = (height - 1.5) * Math.min(value / most, 1);
        const width = (edges[i + 1] || GUTTER + this.width) - edges[i];
        pen.box(colour, edges[i], top + height, width, -rise, 0.4);
        if (rise > 0.05) pen.box(colour, edges[i], top + height - rise - 1.5, width, 1.5);
      });
    };
    return { height, gap: 5, draw };
  }

  seriesTracks() {
    const { disk, cpu, queue } = this.series;
    const { pipeline, cluster } = this.profile.job.report;
    const evaluators = pipeline.evaluators * (cluster ? cluster.length : 1);
    // A burst of completions in one bin must not flatten the rest.
    const busy = disk.filter((rate) => rate > 0).sort((a, b) => a - b);
    const rate = roundUp(busy[Math.floor(busy.length * 0.95)] || 1e6);
    const tasks = roundUp(Math.max(...queue, 1));
    return [
      this.areaTrack("Disk rate", "disk", disk, rate, rateText(rate)),
      this.areaTrack("CPU use", "compute", cpu, evaluators, `${evaluators} busy`),
      this.areaTrack("Queue fill", "slate", queue, tasks, `${tasks} waiting`),
    ];
  }

  /** @type {(pen: Pen) => void} */
  drawOverview(pen) {
    const { job, run, lanes } = this.profile;
    /** @type {(time: number) => number} */
    const x = (time) => GUTTER + (this.width * time) / job.end;
    pen.frame("Whole job", "", 0, OVERVIEW_HEIGHT);
    if (lanes.length) {
      pen.box("band", x(run.start), 0, x(run.end) - x(run.start), OVERVIEW_HEIGHT);
      pen.caption("text", "import", x(0), x(run.start), 8.5);
      pen.caption("text", "run", x(run.start), x(run.end), 8.5);
      pen.caption("text", "output", x(run.end), x(job.end), 8.5);
    }
    const width = Math.max(x(this.view.end) - x(this.view.start), 2);
    pen.box("text", x(this.view.start), 0, width, OVERVIEW_HEIGHT, 0.1);
    pen.box("text", x(this.view.start), OVERVIEW_HEIGHT - 1, width, 2);
  }

  /** @type {(pen: Pen) => void} */
  drawAxis(pen) {
    const least = ((this.view.end - this.view.start) * 100) / this.width;
    const clockSteps = [30, 60, 120, 300, 600, 1800, 3600];
    const step = (least > 10 && clockSteps.find((one) => one >= least)) || roundUp(least);
    for (let tick = Math.ceil(this.view.start / step); tick * step <= this.view.end; tick++) {
      const x = Math.floor(this.xOf(tick * step));
      pen.box("idle", x, AXIS_BOTTOM - 15, 1, 14);
      if (x + 60 < pen.width) pen.text("muted", clockText(tick * step, step), x + 4, 34);
    }
  }

  /** @param {{from: number, to: number}} [mark] The pointer's line, or a selection. */
  draw(mark) {
    const height = this.tracks.reduce((all, track) => all + track.height + track.gap, AXIS_BOTTOM);
    const pen = new Pen(this.canvas, height);
    this.drawOverview(pen);
    this.drawAxis(pen);
    let top = AXIS_BOTTOM;
    for (const track of this.tracks) {
      track.draw(pen, top);
      top += track.height + track.gap;
    }
    if (!mark) return;
    const width = mark.to - mark.from;
    pen.box("text", mark.from, AXIS_BOTTOM, width || 1, height, width ? 0.18 : 0.6);
  }

  /**
   * What is at a point: a title, and rows for a table.
   * @type {(x: number, y: number) => [string, import("./dom.js").Row[]]}
   */
  describe(x, y) {
    const time = this.timeAt(x);
    let bottom = AXIS_BOTTOM;
    const track = this.tracks.find((one) => y < (bottom += one.height + one.gap));
    const own = track && track.describe && track.describe(time);
    if (own) return own;
    const { disk, cpu, queue } = this.series;
    const bin = Math.min(Math.floor(((x - GUTTER) / this.width) * disk.length), disk.length - 1);
    const rows = [
      ["Disk rate", rateText(disk[bin])],
      ["Evaluators busy", cpu[bin].toFixed(1)],
      ["Tasks waiting", queue[bin].toFixed(1)],
    ];
    return [`At ${clockText(time, this.timeAt(1) - this.timeAt(0))}`, rows];
  }
}
