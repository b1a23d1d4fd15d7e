// Small helpers for numbers and arrays, and what it is for two positions to be the same.

export const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
export const equal = (a, b) =>
  a === b || (Array.isArray(a) && a.length === b?.length && a.every((x, i) => equal(x, b[i])));
export const same = (a, b) => Object.keys(a).every((key) => equal(a[key], b[key]));
export const indices = (length) => Array.from({ length }, (_, i) => i);
export const blank = ({ rows, columns }) => indices(rows).map(() => Array(columns).fill(0));
