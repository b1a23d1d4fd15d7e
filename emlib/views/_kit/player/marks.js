// Python's marks as SVG. A shape's coordinates are in tenths of a pixel.
import { indices } from "./basics.js";
import { set, svg, write } from "./dom.js";

const MARKERS = {
  o: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`,
  ".": (r) => MARKERS.o(r / 2),
  s: (r) => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  D: (r, d = r * Math.SQRT2) => `m0 ${-d}l${d} ${d} ${-d} ${d} ${-d} ${-d}z`,
  "^": (r) => `m0 ${-r}l${r} ${2 * r}h${-2 * r}z`,
  v: (r) => MARKERS["^"](-r),
  x: (r) => `m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  "+": (r) => `m${-r} 0h${2 * r}m${-r} ${-r}v${2 * r}`,
  _: (r) => `m${-r} 0h${2 * r}`,
  "|": (r) => `m0 ${-r}v${2 * r}`,
};

const point = (xy, i) => `${xy[2 * i] / 10} ${xy[2 * i + 1] / 10}`;
const hasEdge = ({ stroke = "none" }) => stroke !== "none";

// One path for each colour, however many dots or cells have it.
function byTint({ tints, fill }, count, outline) {
  const paths = new Map();
  for (let i = 0; i < count; i++) {
    const colour = tints ? `#${tints.slice(6 * i, 6 * i + 6)}` : fill;
    paths.set(colour, (paths.get(colour) ?? "") + outline(i));
  }
  return [...paths].map(([fill, d]) => ({ fill, d }));
}

const PARTS = {
  path({ xy, cuts, fill = "none" }) {
    const [lifted, close] = [new Set(cuts), fill === "none" ? "" : "z"];
    const move = (i) => (!i ? "M" : lifted.has(i) ? `${close}M` : "L") + point(xy, i);
    return xy.length ? [{ fill, d: indices(xy.length / 2).map(move).join("") + close }] : [];
  },
  dots(shape) {
    const marker = MARKERS[shape.marker](shape.size / 2);
    return byTint(shape, shape.xy.length / 2, (i) => `M${point(shape.xy, i)}${marker}`);
  },
  cells(shape) {
    const [x, y] = [shape.across, shape.down].map((edges) => edges.map((edge) => edge / 10));
    const columns = x.length - 1;
    const tint = (n) => shape.tints.slice(6 * n, 6 * n + 6);
    // Cells of one colour in a row are one rectangle.
    const joinsLeft = (n) => n % columns && !hasEdge(shape) && tint(n) === tint(n - 1);
    return byTint(shape, columns * (y.length - 1), (n) => {
      if (joinsLeft(n)) return "";
      let wide = 1;
      while (joinsLeft(n + wide)) wide++;
      const [i, j] = [Math.floor(n / columns), n % columns];
      return `M${x[j]} ${y[i]}H${x[j + wide]}V${y[i + 1]}H${x[j]}z`;
    });
  },
  text: ({ xy, offset, angle, lines, size, ...look }) =>
    (xy.length ? lines : []).map((words, line) => ({
      words,
      transform: `translate(${point(xy, 0)}) translate(${offset}) rotate(${-angle})`,
      y: (look.baseline + 1.2 * line) * size,
      fill: look.fill,
      class: [look.halo && "emlib-halo", look.mono && "emlib-mono"].filter(Boolean).join(" "),
      "font-size": size,
      "font-weight": look.weight,
      "text-anchor": look.anchor,
    })),
};

// Gives `parent` a child for each item, keeping the nodes that it has where it can.
function populate(parent, tag, items, show) {
  const nodes = parent.firstChild?.tagName === tag ? [...parent.children] : [];
  if (!nodes.length) parent.replaceChildren();
  items.forEach((item, i) => show(nodes[i] ?? parent.appendChild(svg(tag)), item));
  for (const node of nodes.slice(items.length)) node.remove();
}

function paintShape(group, shape) {
  set(group, {
    stroke: shape.stroke,
    "fill-opacity": shape.alpha, // Plain `opacity` would cost the browser a layer.
    "stroke-opacity": shape.alpha,
    "stroke-width": shape.width,
    "stroke-dasharray": shape.dash?.join(" ") || undefined,
    "stroke-linecap": shape.cap,
    "fill-rule": shape.kind === "path" && "evenodd",
    "shape-rendering": shape.kind === "cells" && !hasEdge(shape) && "crispEdges",
    "data-key": shape.key || undefined,
  });
  const show = (node, { words = "", ...attributes }) => write(set(node, attributes), words);
  populate(group, shape.kind === "text" ? "text" : "path", PARTS[shape.kind](shape), show);
}

// A clip costs a layer too, so shapes that follow one another share theirs.
export function paint(group, shapes, clipId) {
  const batches = [];
  for (const shape of shapes) {
    const clip = shape.clip >= 0 && shape.kind !== "text" && `url(#${clipId}-${shape.clip})`;
    if (batches.at(-1)?.clip !== clip) batches.push({ clip, shapes: [] });
    batches.at(-1).shapes.push(shape);
  }
  populate(group, "g", batches, (node, { clip, shapes }) => {
    populate(set(node, { "clip-path": clip }), "g", shapes, paintShape);
  });
}
