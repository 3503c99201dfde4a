// Numbers as words.

/** @type {(number: number) => string} */
const threeDigits = (number) => String(Number(number.toPrecision(number >= 1000 ? 4 : 3)));

/** @type {(number: number, base: number, units: string[]) => string} */
function scaled(number, base, units) {
  let power = 0;
  while (number / base ** power >= base && power + 1 < units.length) power++;
  return threeDigits(number / base ** power) + units[power];
}

/** @type {(bytes: number) => string} */
export const sizeText = (bytes) => scaled(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);

/** @type {(rate: number) => string} */
export const rateText = (rate) => scaled(rate, 1000, [" B/s", " kB/s", " MB/s", " GB/s"]);

/** @type {(count: number) => string} */
export const roughText = (count) => scaled(count, 1000, ["", " k", " M", " G", " T"]);

/** @type {(count: number) => string} */
export const countText = (count) => Math.round(count).toLocaleString("en-US");

/** @type {(count: number, noun: string) => string} */
export const countOf = (count, noun) => `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(share: number) => string} */
export const percentText = (share) =>
  share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;

/** @type {(seconds: number) => string} */
export function timeText(seconds) {
  if (seconds <= 0) return "0 s";
  if (seconds < 120) return scaled(seconds * 1e6, 1000, [" µs", " ms", " s"]);
  return seconds < 7200 ? `${threeDigits(seconds / 60)} min` : `${threeDigits(seconds / 3600)} h`;
}

/**
 * A moment on the job's clock, with enough digits to tell it from one `step` away.
 * @type {(seconds: number, step: number) => string}
 */
export function clockText(seconds, step) {
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0), 6);
  if (seconds < 600) return `${seconds.toFixed(digits)} s`;
  const whole = Math.floor(seconds);
  const minutes = String(Math.floor(whole / 60) % 60).padStart(2, "0");
  const rest = ((whole % 60) + seconds - whole).toFixed(digits);
  return `${Math.floor(whole / 3600)}:${minutes}:${rest.padStart(digits ? digits + 3 : 2, "0")}`;
}

/**
 * The least of 1, 2, 5, 10, 20, ... times a power of ten that is no less than the number.
 * @type {(number: number) => number}
 */
export function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return power * ([1, 2, 5].find((step) => step * power >= number * (1 - 1e-9)) || 10);
}

/** @type {(rounds: {first: number, count: number}) => string} */
export const roundsText = ({ first, count }) =>
  count === 1 ? `Round ${first}` : `Rounds ${first} to ${first + count - 1}`;
