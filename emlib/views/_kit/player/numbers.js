// Numbers as the reader meets them: as a pixel, on a slider's notch, spelt out, and typed.
import { clamp } from "./basics.js";

// From values to pixels and back. A pixel outside the axes counts as their edge.
export function scaleOf({ kind, limits, pixels: [first, last], threshold, linear }) {
  const odd = (bend) => (x) => Math.sign(x) * bend(Math.abs(x));
  const [straighten, bend] = {
    log: [Math.log10, (s) => 10 ** s],
    symlog: [
      odd((x) => linear * Math.min(x / threshold, 1) + Math.log10(Math.max(x / threshold, 1))),
      odd((s) => threshold * (s < linear ? s / linear : 10 ** (s - linear))),
    ],
  }[kind] ?? [(x) => x, (x) => x];
  const [low, high] = limits.map((limit) => straighten(limit));
  return {
    pixel: (value) => first + (last - first) * (straighten(value) - low) / (high - low),
    value: (pixel) => bend(low + (high - low) * clamp((pixel - first) / (last - first), 0, 1)),
    has: (pixel) => (pixel - first) * (pixel - last) <= 0,
  };
}

export function onNotch({ low, high, step }, value) {
  const notches = Math.round((clamp(value, low, high) - low) / step);
  return Math.min(Number((low + notches * step).toPrecision(12)), high);
}

export function spelt({ step, whole }, value) {
  const decimals = whole ? 0 : clamp(Math.ceil(-Math.log10(step) - 1e-9), 0, 12);
  return `${Number(value.toFixed(decimals)) === value ? value.toFixed(decimals) : value}`;
}

// A comma is a decimal comma, except in a whole number such as 1,584.
function decimal(text, whole) {
  const plain = text.trim().replace("−", "-");
  const grouped = whole && /^-?\d{1,3}([,.\s]\d{3})+$/.test(plain);
  return plain ? Number(grouped ? plain.replace(/[,.\s]/g, "") : plain.replace(",", ".")) : NaN;
}

// A typed number, fraction or percentage, or else NaN.
export function typed(text, whole) {
  const [above, below = "1", ...more] = text.replace(/%\s*$/, "/100").split("/");
  const value = Number((decimal(above, whole) / decimal(below, whole)).toPrecision(14));
  return !more.length && (whole ? Number.isInteger : Number.isFinite)(value) ? value : NaN;
}
