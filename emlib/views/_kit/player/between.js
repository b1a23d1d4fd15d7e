// The shapes on the way from one frame to the next, which Play shows.
import { equal, indices } from "./basics.js";

// A shape part of the way from `a` to `b`. A path that only grows is drawn onwards.
function blend(a, b, t) {
  if (t >= 1) return b;
  if (!a || t <= 0) return a;
  const mix = (x, y) => x + t * (y - x);
  const mixed = { ...b };
  if (a.tints && a.tints.length === b.tints?.length) {
    const byte = (tints, i) => parseInt(tints.slice(2 * i, 2 * i + 2), 16);
    const hex = (i) => Math.round(mix(byte(a.tints, i), byte(b.tints, i))).toString(16);
    mixed.tints = indices(b.tints.length / 2).map((i) => hex(i).padStart(2, "0")).join("");
  }
  if (!b.xy) return mixed;
  if (!equal(a.lines, b.lines) || !a.xy.length) return a;
  if (a.xy.length === b.xy.length && equal(a.cuts, b.cuts)) {
    return { ...mixed, xy: b.xy.map((value, i) => mix(a.xy[i], value)) };
  }
  if (!a.xy.every((value, i) => value === b.xy[i])) return a;
  const reached = mix(a.xy.length, b.xy.length) / 2;
  const whole = 2 * Math.floor(reached);
  const tip = b.xy.slice(whole, whole + 2).map((value, i) => {
    const from = b.xy[whole - 2 + i];
    return from + (reached % 1) * (value - from);
  });
  return { ...mixed, xy: [...b.xy.slice(0, whole), ...tip] };
}

// Two frames' shapes are paired by their key and kind, in order. `progress` is asked for each.
export function between(from, to, progress) {
  const waiting = [...from];
  return to.map((shape) => {
    const at = waiting.findIndex(({ key, kind }) => key === shape.key && kind === shape.kind);
    return blend(at < 0 ? null : waiting.splice(at, 1)[0], shape, progress(shape));
  }).filter(Boolean);
}
