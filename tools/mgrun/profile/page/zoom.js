// The timeline's view, and the pointer, wheel, keys and buttons that move it.
import { byId, GUTTER, hideTooltip, showTooltip } from "./dom.js";
import { clockText, timeText } from "./format.js";
import { correlation } from "./series.js";
import { OVERVIEW_HEIGHT, Timeline } from "./timeline.js";

const SHORTEST_VIEW = 2e-5; // seconds; the data is in microseconds
const LEAST_DRAG = 4; // pixels

/** @type {(series: import("./series.js").Series) => string} */
function correlationText({ disk, cpu, queue }) {
  const pairs = [
    { label: "disk and CPU", value: correlation(disk, cpu) },
    { label: "disk and queue", value: correlation(disk, queue) },
    { label: "CPU and queue", value: correlation(cpu, queue) },
  ].filter(({ value }) => Number.isFinite(value));
  const texts = pairs.map(({ label, value }) => `${label} ${value.toFixed(2).replace("-", "−")}`);
  return texts.length ? `Correlation in view: ${texts.join(", ")}` : "";
}

export class Zoom {
  /** @param {import("./data.js").Profile} profile */
  constructor(profile) {
    this.profile = profile;
    this.canvas = byId("timeline");
    this.timeline = new Timeline(this.canvas, profile, profile.run);
    /** @type {{x: number, time: number, mode: "select" | "pan" | "overview"} | null} */
    this.drag = null;
    this.listen();
    this.show(profile.run);
  }

  /** @type {(range: import("./data.js").Range) => void} */
  show(range) {
    const whole = this.profile.job.end;
    const length = Math.min(Math.max(range.end - range.start, SHORTEST_VIEW), whole);
    const start = Math.min(Math.max((range.start + range.end - length) / 2, 0), whole - length);
    this.timeline = new Timeline(this.canvas, this.profile, { start, end: start + length });
    this.timeline.draw();
    const [from, to] = [start, start + length].map((time) => clockText(time, length / 100));
    byId("range").textContent = `${timeText(length)}, from ${from} to ${to}`;
    byId("correlation").textContent = correlationText(this.timeline.series);
  }

  /** @type {(factor: number, pivot?: number) => void} */
  scale(factor, pivot = (this.timeline.view.start + this.timeline.view.end) / 2) {
    const { start, end } = this.timeline.view;
    this.show({ start: pivot - (pivot - start) * factor, end: pivot + (end - pivot) * factor });
  }

  /** @type {(seconds: number) => void} */
  shift(seconds) {
    this.show({ start: this.timeline.view.start + seconds, end: this.timeline.view.end + seconds });
  }

  /** @type {(event: MouseEvent) => number} */
  pointerX(event) {
    return Math.min(Math.max(event.offsetX, GUTTER), GUTTER + this.timeline.width);
  }

  /** @type {(event: PointerEvent) => void} */
  press(event) {
    if (event.button || event.offsetX < GUTTER) return;
    const inOverview = event.offsetY <= OVERVIEW_HEIGHT + 2;
    const mode = inOverview ? "overview" : event.shiftKey ? "pan" : "select";
    this.drag = { x: event.offsetX, time: this.timeline.timeAt(event.offsetX), mode };
    this.canvas.setPointerCapture(event.pointerId);
    this.move(event);
  }

  /** @type {(event: PointerEvent) => void} */
  move(event) {
    const { drag, timeline } = this;
    const x = this.pointerX(event);
    hideTooltip();
    if (drag && drag.mode === "select") {
      timeline.draw({ from: drag.x, to: x });
    } else if (drag && drag.mode === "pan") {
      this.shift(drag.time - timeline.timeAt(x));
    } else if (drag) {
      const time = ((x - GUTTER) / timeline.width) * this.profile.job.end;
      this.shift(time - (timeline.view.start + timeline.view.end) / 2);
    } else if (event.offsetX >= GUTTER && event.offsetY > 2.5 * OVERVIEW_HEIGHT) {
      timeline.draw({ from: x, to: x });
      showTooltip(event, ...timeline.describe(x, event.offsetY));
    }
  }

  /** @type {(event: PointerEvent) => void} */
  release(event) {
    const { drag } = this;
    const x = this.pointerX(event);
    this.drag = null;
    if (!drag || drag.mode !== "select" || Math.abs(x - drag.x) < LEAST_DRAG) return;
    const time = this.timeline.timeAt(x);
    this.show({ start: Math.min(time, drag.time), end: Math.max(time, drag.time) });
  }

  /**
   * A plain wheel is left to scroll the page. A pinch arrives as a wheel with Ctrl.
   * @type {(event: WheelEvent) => void}
   */
  roll(event) {
    const { timeline } = this;
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    if (event.ctrlKey || event.metaKey) {
      this.scale(Math.exp((event.deltaY * unit) / 250), timeline.timeAt(this.pointerX(event)));
    } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.shift(timeline.timeAt(event.deltaX * unit) - timeline.timeAt(0));
    } else {
      return;
    }
    event.preventDefault();
  }

  /** @type {(event: KeyboardEvent) => void} */
  type(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = (this.timeline.view.end - this.timeline.view.start) / 5;
    if (event.key === "+" || event.key === "=") this.scale(0.5);
    else if (event.key === "-") this.scale(2);
    else if (event.key === "ArrowLeft") this.shift(-step);
    else if (event.key === "ArrowRight") this.shift(step);
    else if (event.key === "0") this.show(this.profile.run);
    else return;
    event.preventDefault();
  }

  listen() {
    const { canvas, profile } = this;
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", (event) => this.release(event));
    canvas.addEventListener("pointerleave", () => {
      this.drag = null;
      hideTooltip();
      this.timeline.draw();
    });
    canvas.addEventListener("wheel", (event) => this.roll(event), { passive: false });
    canvas.addEventListener("dblclick", () => this.show(profile.run));
    document.addEventListener("keydown", (event) => this.type(event));
    byId("zoom-in").addEventListener("click", () => this.scale(0.5));
    byId("zoom-out").addEventListener("click", () => this.scale(2));
    byId("show-run").addEventListener("click", () => this.show(profile.run));
    byId("show-job").addEventListener("click", () => this.show({ start: 0, end: profile.job.end }));
  }
}
