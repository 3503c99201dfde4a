// Building blocks for the page and its canvases. Text only ever enters as text nodes.
import { sum } from "./data.js";

/** @typedef {{label: string, colour: string, value: number}} Part `colour` names a CSS variable. */
/** @typedef {(Node | string)[]} Row */

/** The width of the labels beside a chart, in CSS pixels. */
export const GUTTER = 108;

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(tag: string, className: string, ...children: Row) => HTMLElement} */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @type {(className: string, colour: string) => HTMLElement} */
function patch(className, colour) {
  const made = element("span", className);
  made.style.background = `var(--${colour})`;
  return made;
}

/** @type {(part: {label: string, colour: string}) => HTMLElement} */
export const keyed = ({ label, colour }) => element("span", "", patch("swatch", colour), label);

/** @type {(parts: Part[]) => HTMLElement} */
export function stackedBar(parts) {
  const total = sum(parts.map((part) => part.value));
  const pieces = parts
    .filter((part) => part.value > 0)
    .map((part) => {
      const piece = patch("", part.colour);
      piece.style.flex = `${(100 * part.value) / total} 0 0`;
      piece.title = part.label;
      return piece;
    });
  return element("div", "bar", ...pieces);
}

/** @type {(parts: Part[], describe: (value: number) => string) => HTMLElement} */
export function legend(parts, describe) {
  const items = parts.map((part) =>
    element("li", "", keyed(part), " ", element("b", "", describe(part.value))),
  );
  return element("ul", "legend", ...items);
}

/** @type {(rows: Row[]) => HTMLElement} */
export function table(rows) {
  const lines = rows.map((row) =>
    element("tr", "", ...row.map((cell, i) => element(i ? "td" : "th", "", cell))),
  );
  return element("table", "", ...lines);
}

/** @type {(event: MouseEvent, title: string, rows: Row[]) => void} */
export function showTooltip(event, title, rows) {
  const tooltip = byId("tooltip");
  tooltip.replaceChildren(element("h3", "", title), table(rows));
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const fitsRight = event.clientX + width + 32 < window.innerWidth;
  tooltip.style.left = `${Math.max(event.clientX + (fitsRight ? 16 : -width - 16), 0)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 16, window.innerHeight - height - 8)}px`;
}

export function hideTooltip() {
  byId("tooltip").hidden = true;
}

/** A cleared canvas, drawn on in CSS pixels and in the style sheet's colours. */
export class Pen {
  /**
   * @param {HTMLElement} target
   * @param {number} height
   */
  constructor(target, height) {
    const canvas = /** @type {HTMLCanvasElement} */ (target);
    const scale = window.devicePixelRatio;
    canvas.style.height = `${height}px`;
    this.width = canvas.clientWidth;
    canvas.width = Math.round(this.width * scale);
    canvas.height = Math.round(height * scale);
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.scale(scale, scale);
    this.context.font = "11.5px system-ui, sans-serif";
    this.context.textBaseline = "middle";
    this.style = getComputedStyle(canvas);
    /** @type {Map<string, string>} */
    this.colours = new Map();
  }

  /** @type {(colour: string, alpha: number) => void} */
  dip(colour, alpha) {
    const value = this.colours.get(colour) || this.style.getPropertyValue(`--${colour}`);
    this.colours.set(colour, value);
    this.context.fillStyle = value;
    this.context.globalAlpha = alpha;
  }

  /** @type {(colour: string, x: number, y: number, w: number, h: number, a?: number) => void} */
  box(colour, x, y, width, height, alpha = 1) {
    this.dip(colour, alpha);
    this.context.fillRect(x, y, width, height);
  }

  /** @type {(colour: string, text: string, x: number, y: number, a?: CanvasTextAlign) => void} */
  text(colour, text, x, y, align = "left") {
    this.dip(colour, 1);
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /**
   * Centres the text between two edges, if it fits.
   * @type {(colour: string, text: string, left: number, right: number, y: number) => void}
   */
  caption(colour, text, left, right, y) {
    if (right - left < 12 || this.context.measureText(text).width + 6 > right - left) return;
    this.text(colour, text, (left + right) / 2, y, "center");
  }

  /**
   * A chart's background, with its name and its scale in the gutter.
   * @type {(label: string, scale: string, top: number, height: number) => void}
   */
  frame(label, scale, top, height) {
    this.box("track", GUTTER, top, this.width - GUTTER, height);
    if (height >= 11) this.text("text", label, 0, top + Math.min(height / 2, 9));
    if (scale) this.text("muted", scale, 0, top + 24);
  }
}
