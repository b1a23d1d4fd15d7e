// The player of an explorer: controls, handles, play and caption, over marks that Python made.
// This one module serves the notebook (as an anywidget), the site and the slides.
// docs/explorers.md describes the data that it is given.

const FORMAT = 1;
const BEAT_MS = 380; // one movement of Play
const REST_MS = 90; // a hand that has been still this long gets the rest of its run
const LAG_MS = 60; // the longest that a held handle's sliders wait for its picture
const PATIENCE_MS = 1500; // before we say that the kernel is slow
const LOST_MS = 5000; // before a new move stops waiting for the last answer
const NARROW = 500; // pixels, under which the panels stand one above the other
const WAITING = "Waiting for the kernel. If it is not busy, choose Run ▸ Run All Cells.";
const GONE = "The kernel has stopped. This run still plays; a new start needs Run ▸ Run All Cells.";

const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const equal = (a, b) =>
  a === b || (Array.isArray(a) && a.length === b?.length && a.every((x, i) => equal(x, b[i])));
const same = (a, b) => Object.keys(a).every((key) => equal(a[key], b[key]));

function set(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) node.removeAttribute(name);
    else if (node.getAttribute(name) !== `${value}`) node.setAttribute(name, value);
  }
  return node;
}

// Text goes in as text, never as markup.
export function html(tag, attributes = {}, ...children) {
  const node = set(document.createElement(tag), attributes);
  node.append(...children);
  return node;
}

const svg = (tag, attributes = {}) =>
  set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);

export function button(text, onclick, attributes = {}) {
  return Object.assign(html("button", { type: "button", ...attributes }, text), { onclick });
}

function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Marks. A shape's coordinates are in tenths of a pixel.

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
const indices = (length) => Array.from({ length }, (_, i) => i);
const blank = ({ rows, columns }) => indices(rows).map(() => Array(columns).fill(0));
const hasEdge = ({ stroke = "none" }) => stroke !== "none";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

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
function paint(group, shapes, clipId) {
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
function between(from, to, progress) {
  const waiting = [...from];
  return to.map((shape) => {
    const at = waiting.findIndex(({ key, kind }) => key === shape.key && kind === shape.kind);
    return blend(at < 0 ? null : waiting.splice(at, 1)[0], shape, progress(shape));
  }).filter(Boolean);
}

// Scales and sliders

// From values to pixels and back. A pixel outside the axes counts as their edge.
function scaleOf({ kind, limits, pixels: [first, last], threshold, linear }) {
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

function onNotch({ low, high, step }, value) {
  const notches = Math.round((clamp(value, low, high) - low) / step);
  return Math.min(Number((low + notches * step).toPrecision(12)), high);
}

function spelt({ step, whole }, value) {
  const decimals = whole ? 0 : clamp(Math.ceil(-Math.log10(step) - 1e-9), 0, 12);
  return `${Number(value.toFixed(decimals)) === value ? value.toFixed(decimals) : value}`;
}

// A typed number, or NaN. A comma is a decimal comma, except in a whole number such as 1,584.
function typed(text, whole) {
  const plain = text.trim().replace("−", "-");
  const grouped = whole && /^-?\d{1,3}([,.\s]\d{3})+$/.test(plain);
  const value = Number(grouped ? plain.replace(/[,.\s]/g, "") : plain.replace(",", "."));
  return plain && Number.isFinite(value) && (!whole || Number.isInteger(value)) ? value : NaN;
}

// A box that shows a value, and leaves alone what the reader is halfway through typing.
function textBox(label, width, enter) {
  const node = html("input", { type: "text", "aria-label": `${label}, typed` });
  let [text, typing] = ["", false];
  node.style.width = `${width + 1.5}ch`;
  node.oninput = () => (typing = true);
  node.onchange = node.onblur = () => {
    if (typing) enter(node.value);
    typing = false;
    show(text);
  };
  // Setting `value` moves the caret, which wakes every editor of a notebook. A box that was never
  // typed in follows its attribute instead.
  function show(newText) {
    text = newText;
    if (!typing && set(node, { value: text }).value !== text) node.value = text;
  }
  return { node, show };
}

// Each kind of control gives its node, and a function that shows a value in it.
const CONTROLS = {
  Slider(control, move) {
    const { label, low, high, step, whole } = control;
    const track = html("input", { type: "range", min: low, max: high, step, "aria-label": label });
    const width = Math.max(...[low, high].map((end) => spelt(control, end).length));
    const box = textBox(label, width, (text) => {
      const value = typed(text, whole);
      if (!Number.isNaN(value)) move(clamp(value, low, high));
    });
    track.oninput = () => move(onNotch(control, track.valueAsNumber));
    const show = (value) => {
      track.value = value;
      box.show(spelt(control, value));
    };
    return [html("div", {}, html("span", {}, label), track, box.node), show];
  },
  Choice({ label, options }, move) {
    const items = options.map((value) => html("option", { value }, value));
    const menu = html("select", { "aria-label": label }, ...items);
    menu.onchange = () => move(menu.value);
    return [html("div", {}, html("span", {}, label), menu), (value) => (menu.value = value)];
  },
  Pixels(control, move, erasing) {
    const erase = button("Erase", () => {
      if (!erasing.delete(control.name)) erasing.add(control.name);
      set(erase, { "aria-pressed": `${erasing.has(control.name)}` });
    }, { "aria-pressed": "false" });
    const clear = button("Clear", () => {
      if (erasing.has(control.name)) erase.onclick(); // Nothing is left to erase.
      move(blank(control));
    });
    return [html("div", {}, html("span", {}, control.label), erase, clear), () => {}];
  },
};

// Handles

// How a handle and its sliders follow each other: `place` gives its point, `read` their values.
function linkOf(handle, controls) {
  const corners = Object.entries(handle.corners);
  if (!corners.length) {
    const named = [handle.x, handle.y].map((each) => typeof each === "string");
    const shift = (values, i) => handle.span && !i ? (values[handle.span] - 1) / 2 : 0;
    return {
      free: named,
      place: (values) =>
        [handle.x, handle.y].map((each, i) => (named[i] ? values[each] : each) + shift(values, i)),
      read(point, values) {
        const moved = {};
        for (const [i, name] of [handle.x, handle.y].entries()) {
          if (!named[i]) continue;
          const value = clamp(point[i] - shift(values, i), controls[name].low, controls[name].high);
          moved[name] = name in moved ? (moved[name] + value) / 2 : value;
        }
        return moved;
      },
    };
  }
  const sum = (numbers) => numbers.reduce((a, b) => a + b);
  return {
    free: [true, true],
    place(values) {
      const weights = corners.map(([name]) => values[name] || 1e-12);
      return [0, 1].map((i) => sum(corners.map(([, at], k) => weights[k] * at[i])) / sum(weights));
    },
    read([x, y]) {
      // A corner's weight is the area of the triangle that the point makes with the other two.
      const areas = corners.map((_, k) => {
        const [a, b] = [corners[(k + 1) % 3][1], corners[(k + 2) % 3][1]];
        return (a[0] - x) * (b[1] - y) - (b[0] - x) * (a[1] - y);
      });
      const weights = areas.map((area) => Math.max(area / sum(areas), 0));
      const scaled = (name, k) => controls[name].high * weights[k] / sum(weights);
      return Object.fromEntries(corners.map(([name], k) => [name, scaled(name, k)]));
    },
  };
}

function makeHandle(handle, picture, controls, player) {
  const [link, { x, y }] = [linkOf(handle, controls), picture.scales[handle.axes]];
  const node = html("div", {
    class: `emlib-handle${handle.span ? " emlib-window" : ""}`,
    "data-across": link.free[0],
    "data-up": link.free[1],
    role: "slider",
    tabindex: 0,
    title: `${handle.label}: drag it, or use the arrow keys`,
    "aria-label": handle.label,
  }, html("div"));
  const pixels = (values) => link.place(values).map((value, i) => [x, y][i].pixel(value));
  let grip = null; // While it is held: where the pointer is from its centre, and the exact values.

  function moveTo([across, up]) {
    const exact = link.read([x.value(across), y.value(up)], player.values());
    const notched = Object.entries(exact).map(([name, v]) => [name, onNotch(controls[name], v)]);
    if (notched.length === 3) { // Rounded weights must still add up.
      const [[name], ...others] = notched.sort((a, b) => b[1] - a[1]);
      notched[0][1] = onNotch(controls[name], controls[name].high - others[0][1] - others[1][1]);
    }
    if (grip) grip.exact = exact;
    player.move(Object.fromEntries(notched));
  }
  function grab(event, offset) {
    event.preventDefault();
    node.setPointerCapture(event.pointerId);
    node.focus({ preventScroll: true });
    grip = { offset };
    node.addEventListener("pointerrawupdate", followEarly);
    player.hold(true);
  }
  function follow(event) {
    if (!grip) return;
    grip.early = event.type === "pointerrawupdate";
    moveTo(picture.pointer(event).map((at, i) => at - grip.offset[i]));
  }
  // A "pointermove" waits for the next frame. Python can be at work on the first move by then.
  const followEarly = (event) => grip?.early || follow(event);
  node.onpointerdown = (event) => {
    event.stopPropagation();
    const centre = pixels(player.values());
    if (!event.button) grab(event, picture.pointer(event).map((at, i) => at - centre[i]));
  };
  node.onpointermove = follow;
  node.onlostpointercapture = () => {
    grip = null;
    node.removeEventListener("pointerrawupdate", followEarly);
    player.hold(false);
  };
  node.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    const [across, up] = ARROWS[event.key].map((n) => n * (event.shiftKey ? 5 : 1));
    const [values, [left, top]] = [player.values(), pixels(player.values())];
    if (Object.keys(handle.corners).length) return moveTo([left + 5 * across, top - 5 * up]);
    const name = link.free[1] && (up || !link.free[0]) ? handle.y : handle.x;
    const slider = controls[name];
    player.move({ [name]: onNotch(slider, values[name] + (across + up) * slider.step) });
  };
  return {
    node,
    axes: handle.axes,
    jump(event) {
      grab(event, [0, 0]);
      follow(event);
    },
    show(values, live) {
      node.hidden = !live || !same(handle.when, values);
      const [left, top] = pixels({ ...values, ...grip?.exact });
      const percent = (pixel, i) => `${100 * pixel / picture.size[i]}%`;
      Object.assign(node.style, { left: percent(left, 0), top: percent(top, 1) });
      if (handle.span) node.style.width = percent(x.pixel(values[handle.span]) - x.pixel(0), 0);
      const names = Object.keys(link.read(link.place(values), values));
      const said = names.map((name) => `${controls[name].label} ${values[name]}`).join(", ");
      set(node, { "aria-valuenow": values[names[0]], "aria-valuetext": said, "data-held": !!grip });
    },
  };
}

// A grid to draw on. It shows only what Python has yet to draw, so the ink never lags the hand.
function makePad(control, { x, y }, size, player) {
  const { name, label, rows, columns, brush } = control;
  const cells = blank(control).map((row) => row.map(() => html("div")));
  const node = html("div", {
    class: "emlib-pad",
    role: "application",
    tabindex: 0,
    title: "Sweep to draw. Keys: arrows move, Shift+arrows draw, Space flips, Delete clears",
    "data-prevent-swipe": true, // Or a stroke would turn the slide.
  }, ...cells.flat());
  const [[left, right], [bottom, top]] = [x.pixels, y.pixels];
  const edges = [top / size[1], 1 - right / size[0], 1 - bottom / size[1], left / size[0]];
  node.style.inset = edges.map((edge) => `${100 * edge}%`).join(" ");
  node.style.gridTemplate = `repeat(${rows}, 1fr) / repeat(${columns}, 1fr)`;
  let [cursor, stroke] = [[0, 0], null]; // A place is [row, column].

  const grid = () => player.values()[name];
  const cellAt = (place) => place.map(Math.floor);
  const isAt = ([row, column], i, j) => i === row && j === column;
  const inkOf = (event) => player.erasing.has(name) || event.button === 2 ? 0 : 1;
  function placeOf({ clientX, clientY }) {
    const { left, top, width, height } = node.getBoundingClientRect();
    return [rows * (clientY - top) / height, columns * (clientX - left) / width];
  }
  function put(ink, covers) {
    const next = grid().map((row, i) => row.map((old, j) => covers(i, j) ? ink : old));
    player.move({ [name]: next });
  }
  const dot = (cell, ink) => put(ink, (i, j) => isAt(cell, i, j));

  node.oncontextmenu = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  node.onpointerdown = (event) => {
    event.stopPropagation();
    if (stroke || event.button === 1) return;
    event.preventDefault();
    node.setPointerCapture(event.pointerId);
    node.focus({ preventScroll: true });
    set(node, { "data-keys": false });
    const at = placeOf(event);
    cursor = cellAt(at).map((n, i) => clamp(n, 0, [rows, columns][i] - 1));
    stroke = { id: event.pointerId, at, ink: inkOf(event), onInk: grid()[cursor[0]][cursor[1]] };
    player.hold(true);
    dot(cursor, stroke.ink);
  };
  node.onpointermove = (event) => {
    if (event.pointerId !== stroke?.id) return;
    const [from, to] = [stroke.at, placeOf(event)];
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (!stroke.swept && length < 0.4) return; // A tap may wobble.
    // A quick hand skips cells, so the brush is put down all along the way.
    const count = Math.ceil(4 * length) || 1;
    const way = indices(count + 1).map((n) => from.map((a, i) => a + (to[i] - a) * n / count));
    const near = (at, i, j) => Math.hypot(i + 0.5 - at[0], j + 0.5 - at[1]) < brush / 2;
    Object.assign(stroke, { at: to, swept: true });
    put(stroke.ink, (i, j) => way.some((at) => isAt(cellAt(at), i, j) || near(at, i, j)));
  };
  node.onlostpointercapture = (event) => {
    if (event.pointerId !== stroke?.id) return;
    if (stroke.onInk && !stroke.swept) dot(cursor, 0);
    stroke = null;
    player.hold(false);
  };
  node.onkeyup = () => set(node, { "data-keys": true }); // Such as the Tab that led here.
  node.onkeydown = (event) => {
    const [way, from] = [ARROWS[event.key], cursor];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (way) {
      cursor = [clamp(from[0] - way[1], 0, rows - 1), clamp(from[1] + way[0], 0, columns - 1)];
      put(inkOf(event), (i, j) => event.shiftKey && (isAt(from, i, j) || isAt(cursor, i, j)));
    } else if (event.key === " ") dot(cursor, 1 - grid()[from[0]][from[1]]);
    else if (["Delete", "Backspace"].includes(event.key)) put(0, () => true);
    else return;
    event.preventDefault();
    event.stopPropagation();
    node.onkeyup();
  };
  return {
    node,
    show(values, live, drawn) {
      node.hidden = !live;
      values[name].forEach((row, i) =>
        row.forEach((ink, j) => {
          const fresh = ink !== drawn[name][i][j];
          set(cells[i][j], { "data-ink": fresh && ink, "data-cursor": isAt(cursor, i, j) });
        })
      );
      const [i, j] = cursor;
      const state = values[name][i][j] ? "ink" : "blank";
      set(node, { "aria-label": `${label}: row ${i + 1}, column ${j + 1}, ${state}` });
    },
  };
}

// The picture: the stage, the marks over it, and what the reader can take hold of.

function makePicture(explorer, player, hasAxes = () => true) {
  const { size, alt } = explorer;
  const clipId = `emlib-${Math.random().toString(36).slice(2)}`;
  const [clips, backdrop, frame] = [svg("defs"), svg("g"), svg("g")];
  explorer.axes.forEach(({ x, y }, number) => {
    const [[left, right], [bottom, top]] = [x.pixels, y.pixels];
    const box = svg("rect", { x: left, y: top, width: right - left, height: bottom - top });
    clips.appendChild(svg("clipPath", { id: `${clipId}-${number}` })).append(box);
  });
  const marks = svg("svg", { viewBox: `0 0 ${size.join(" ")}`, "aria-hidden": true });
  marks.append(clips, backdrop, frame);
  const stage = html("img", { src: explorer.stage, alt, draggable: "false", decoding: "sync" });
  const explanation = html("p", { class: "emlib-explanation", "aria-hidden": true });
  const node = html("div", { class: "emlib-picture" }, stage, marks, explanation);
  node.style.aspectRatio = size.join(" / ");

  const scales = explorer.axes.map(({ x, y }) => ({ x: scaleOf(x), y: scaleOf(y) }));
  const pointer = ({ clientX, clientY }) => {
    const { left, top, width } = node.getBoundingClientRect();
    return [clientX - left, clientY - top].map((pixel) => pixel * size[0] / width);
  };
  const controls = Object.fromEntries(explorer.controls.map((each) => [each.name, each]));
  const handles = explorer.handles.filter(({ axes }) => hasAxes(axes)).map((each) =>
    makeHandle(each, { size, scales, pointer }, controls, player)
  );
  const pads = explorer.controls.filter(({ kind, axes }) => kind === "Pixels" && hasAxes(axes))
    .map((each) => makePad(each, explorer.axes[each.axes], size, player));
  node.append(...[...pads, ...handles].map((each) => each.node));

  // What a press on the bare picture does: change the data there, or fetch the only handle.
  function target(event) {
    const [across, up] = pointer(event);
    const axes = scales.findLastIndex(({ x, y }) => x.has(across) && y.has(up));
    if (!player.live() || event.target.closest(".emlib-handle")) return {};
    const points = explorer.controls.find((each) => each.kind === "Points" && each.axes === axes);
    const near = handles.filter((each) => each.axes === axes && !each.node.hidden);
    return points ? { points } : near.length === 1 ? { handle: near[0] } : {};
  }
  node.onpointermove = (event) => set(node, { "data-under": Object.keys(target(event))[0] });
  node.onpointerdown = (event) => {
    if (event.pointerType !== "touch" && !event.button) target(event).handle?.jump(event);
  };
  node.onclick = (event) => {
    const { points } = target(event);
    if (!points) return;
    const [{ x, y }, [across, up]] = [scales[points.axes], pointer(event)];
    const rows = player.values()[points.name];
    const far = rows.map((row) => Math.hypot(x.pixel(row[0]) - across, y.pixel(row[1]) - up));
    const hit = far.findIndex((distance) => distance < 5 && distance === Math.min(...far));
    const added = [...rows, [x.value(across), y.value(up)]];
    player.move({ [points.name]: hit < 0 ? added : rows.filter((_, i) => i !== hit) });
  };

  let painted = null;
  return {
    node,
    showHandles: (...state) => [...pads, ...handles].forEach((each) => each.show(...state)),
    show(run, { picture, shapes = [] }) {
      const below = picture ? [] : run.backdrop;
      if (painted !== below) paint(backdrop, painted = below, clipId);
      paint(frame, shapes, clipId);
      const source = picture ?? explorer.stage;
      if (stage.source !== source) stage.src = stage.source = source;
      write(explanation, run.explanation ?? "");
    },
  };
}

// The picture whole, or on a narrow screen once for each of its panels, and cropped to that.
function makePanes(explorer, player) {
  const node = html("div", { class: "emlib-panes" });
  let [pictures, stacked] = [[], null];
  function pane([left, top, right, bottom]) {
    const hasAxes = (number) => {
      const [[x], [, y]] = [explorer.axes[number].x.pixels, explorer.axes[number].y.pixels];
      return left <= x && x < right && top <= y && y < bottom;
    };
    const picture = makePicture(explorer, player, hasAxes);
    const [width, height] = [right - left, bottom - top];
    const frame = html("div", { class: "emlib-pane" }, picture.node);
    Object.assign(frame.style, { aspectRatio: `${width} / ${height}`, width: `${width * 1.1}px` });
    Object.assign(picture.node.style, {
      width: `${100 * explorer.size[0] / width}%`,
      left: `${-100 * left / width}%`,
      top: `${-100 * top / height}%`,
    });
    return { ...picture, node: frame };
  }
  function stack(narrow) {
    if (stacked === (stacked = narrow && explorer.panes.length > 1)) return false;
    for (const picture of pictures) picture.node.remove();
    pictures = stacked ? explorer.panes.map(pane) : [makePicture(explorer, player)];
    node.prepend(...pictures.map((picture) => picture.node));
    return true;
  }
  stack(false);
  const onEach = (name) => (...given) => pictures.forEach((picture) => picture[name](...given));
  return { node, stack, show: onEach("show"), showHandles: onEach("showHandles") };
}

// The player

/**
 * Puts an explorer into `host`, at `position`.
 * `ask(request)` promises a run from Python. Without it, only the `stored` runs can be shown.
 * With `stored` runs, Python is asked only for what they lack.
 */
export function mount(host, explorer, position, { ask = null, stored = null } = {}) {
  const inNotebook = !stored;
  if (explorer.format !== FORMAT) throw new Error(`Unknown format of explorer: ${explorer.format}`);
  // The browser owns these two. `run` is the latest from Python, perhaps for older values.
  let values, wanted, run;
  let [asked, told, timer, playing] = [null, null, null, null];
  let [held, movedAt, connected, note] = [false, 0, true, ""];

  const live = () => !!ask && connected;
  const ranks = () => run.steps.map(([rank]) => rank);
  const index = () => Math.max(ranks().findLastIndex((rank) => rank <= wanted), 0);
  const frameAt = (at) => run.frames[ranks()[at]];
  const storedFor = (start) => [...stored ?? [], run].find((each) => same(start, each.values));

  // One question at a time, and always about the latest position.
  function pump() {
    clearTimeout(timer);
    if (!live()) return;
    if (asked && (movedAt - asked.at < LOST_MS || same(values, asked.values))) {
      if (same(values, run.values) || note || !inNotebook) return;
      timer = setTimeout(() => say(WAITING), asked.at + PATIENCE_MS - performance.now());
      return;
    }
    const hurry = !same(values, run.values);
    const lacking = run.draft || ranks().some((rank) => !run.frames[rank]);
    const typedStep = run.anyIteration && !ranks().includes(wanted) && wanted < ranks().at(-1);
    const tell = told !== wanted && !playing && (inNotebook || typedStep);
    if (!hurry && (run.failed || (!lacking && !tell))) return;
    const rest = movedAt + REST_MS - performance.now();
    if (!hurry && rest > 0 && (held || run.draft)) {
      timer = setTimeout(pump, rest);
      return;
    }
    const have = hurry || run.draft ? [] : Object.keys(run.frames).map(Number);
    const question = asked = { values, at: performance.now() };
    ask({ values, rank: told = wanted, have, hurry }).then((answer) => {
      if (asked !== question) return; // Something newer has taken its place.
      const frames = { ...(have.length ? run.frames : {}), ...answer.frames };
      run = { backdrop: run.backdrop, ...answer, frames, values: question.values };
      [asked, note] = [null, ""];
      update();
    });
    pump();
  }

  function say(words) {
    note = words;
    update();
  }

  function move(changes) {
    playing = null;
    if (!same(changes, values)) [values, movedAt] = [{ ...values, ...changes }, performance.now()];
    const ready = storedFor(values) ?? run;
    if (ready !== run) [run, asked] = [ready, null]; // What is on its way is now out of date.
    update({ lagging: held && !same(values, run.values) });
  }

  // The end of this run stands for the end of any other, however long that is.
  function setIndex(at) {
    const last = run.steps.length - 1;
    if (last >= 0) wanted = at >= last && at > 0 ? explorer.last : ranks()[Math.max(at, 0)];
  }

  function stepTo(at) {
    playing = null;
    setIndex(at);
    update();
  }

  function typeStep(text) {
    const named = run.steps.findIndex(([, name]) => name === text.trim());
    const number = typed(text, explorer.iterations);
    const distances = run.steps.map(([, name]) => Math.abs(name - number));
    const nearest = distances.indexOf(Math.min(...distances));
    if (named >= 0) return stepTo(named);
    if (nearest < 0) return;
    if (!(live() && run.anyIteration && number > ranks()[0])) return stepTo(nearest);
    [playing, wanted] = [null, Math.min(number, explorer.last)];
    update();
  }

  async function play() {
    const mine = playing = { beat: "" };
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const animate = async (show) => {
      const began = performance.now();
      for (let t = 0; t < 1 && playing === mine;) {
        show(still ? 1 : t * t * (3 - 2 * t));
        await new Promise(requestAnimationFrame);
        t = (performance.now() - began) / BEAT_MS;
      }
    };
    if (index() === run.steps.length - 1) setIndex(0);
    update();
    await animate(() => {});
    while (playing === mine && index() < run.steps.length - 1) {
      const at = index();
      const [from, to] = [frameAt(at), frameAt(at + 1)];
      if (!to && live()) {
        await animate(() => {});
        continue;
      }
      const twoBeats = explorer.eMarks.length && ranks()[at + 1] === ranks()[at] + 1;
      setIndex(at + 1);
      for (const beat of twoBeats ? ["M step", "E step"] : [""]) {
        if (playing !== mine) return;
        Object.assign(mine, { beat, moving: !!(from?.shapes && to?.shapes) });
        update();
        await animate((t) => {
          const ofE = ({ key }) => explorer.eMarks.includes(key);
          const progress = (shape) =>
            beat === "M step" ? (ofE(shape) ? 0 : t) : beat && !ofE(shape) ? 1 : t;
          if (mine.moving) picture.show(run, { shapes: between(from.shapes, to.shapes, progress) });
        });
      }
    }
    if (playing === mine) stepTo(index());
  }

  const erasing = new Set(); // The names of the grids on which a stroke takes ink away.
  const picture = makePanes(explorer, {
    erasing,
    values: () => values,
    live,
    move,
    hold(now) {
      held = now;
      update();
    },
  });

  const presets = explorer.presets.map(([name, start]) => button(name, () => move(start)));
  const controls = explorer.controls.filter(({ kind }) => CONTROLS[kind]).map((control) => {
    const moveTo = (to) => move({ [control.name]: to });
    const [node, show] = CONTROLS[control.kind](control, moveTo, erasing);
    node.hidden = control.folded;
    return { ...control, node, show };
  });
  const panel = html("fieldset", { class: "emlib-controls" }, ...controls.map(({ node }) => node));
  const widest = Math.max(...controls.map(({ label }) => label.length));
  panel.style.setProperty("--columns", explorer.columns);
  panel.style.setProperty("--label", `${widest}ch`);
  panel.hidden = !ask;
  const unfold = button("Sliders", () => {
    const open = unfold.getAttribute("aria-expanded") === "false";
    set(unfold, { "aria-expanded": `${open}` });
    for (const { node, folded } of controls) node.hidden = folded && !open;
  }, { "aria-expanded": "false" });
  unfold.hidden = !ask || !controls.some(({ folded }) => folded);

  const { stepLabel } = explorer;
  const playButton = button("Play", () => playing ? stepTo(index()) : play(), {
    class: "emlib-play",
  });
  const scrubber = html("input", { type: "range", min: 0, step: 1, "aria-label": stepLabel });
  const stepBox = textBox(stepLabel, explorer.stepWidth, typeStep);
  scrubber.oninput = () => stepTo(scrubber.valueAsNumber);
  const reset = () => {
    wanted = explorer.opening;
    move(explorer.presets[0][1]);
  };
  const steps = html(
    "div",
    { class: "emlib-steps" },
    playButton,
    button("◂", () => stepTo(index() - 1), { "aria-label": "Step back", title: "Step back" }),
    button("▸", () => stepTo(index() + 1), { "aria-label": "Step on", title: "Step on" }),
    html("div", {}, html("span", {}, stepLabel), scrubber, stepBox.node),
    unfold,
    button("Reset", reset),
  );
  const beat = html("span", { class: "emlib-beat" });
  const status = html("p", { class: "emlib-note", role: "status" });
  const caption = html("p", { class: "emlib-caption" });
  picture.node.append(beat);
  const root = html(
    "div",
    {
      class: "emlib-explorer tex2jax_ignore mathjax_ignore",
      role: "group",
      "aria-label": "Explorer",
    },
    html("div", { class: "emlib-presets" }, ...presets),
    panel,
    steps,
    picture.node,
    caption,
    status,
  );

  // JupyterLab would take these keys from a control. All others are the page's.
  root.onkeydown = (event) => {
    const ours = event.target.matches("button") ? /^Enter/ : /^(Enter|Arrow|Home|End)/;
    if (ours.test(event.key) && !event.shiftKey && !event.ctrlKey) event.stopPropagation();
  };

  root.addEventListener("emlib:move", ({ detail }) => {
    wanted = detail.rank;
    move(live() || storedFor(detail.values) ? detail.values : {});
  });

  // Laying out the sliders in a frame of their own would hold up the picture, so they go with it.
  let catchUp = null;
  function showControls(lagging) {
    if (lagging) return catchUp ??= setTimeout(showControls, LAG_MS, false);
    clearTimeout(catchUp);
    catchUp = null;
    for (const control of controls) control.show(values[control.name]);
  }

  let [shown, shownRun, announced] = [null, null, {}];
  function update({ lagging = false } = {}) {
    pump();
    const [at, frame] = [index(), run.explanation ? run : frameAt(index())];
    const name = run.steps[at]?.[1] ?? "";
    if (playing?.moving) shown = null;
    else if (frame && (frame !== shown || run.backdrop !== shownRun)) {
      picture.show(run, shown = frame);
      shownRun = run.backdrop;
    }
    if (frame) write(caption, run.explanation ?? frame.caption);
    picture.showHandles(values, live(), run.values);
    showControls(lagging);
    explorer.presets.forEach(([, start], i) => {
      set(presets[i], { "aria-pressed": `${same(start, values)}` });
      presets[i].disabled = !live() && !storedFor(start);
    });
    panel.disabled = !live();
    set(scrubber, { max: Math.max(run.steps.length - 1, 0), "aria-valuetext": name }).value = at;
    stepBox.show(name);
    write(playButton, playing ? "Pause" : "Play");
    write(set(beat, { "data-beat": playing?.beat }), playing?.beat ?? "");
    write(status, connected || !inNotebook ? note : GONE);
    const busy = live() && (!!asked || !!run.draft || ranks().some((rank) => !run.frames[rank]));
    set(caption, { "aria-live": playing || held ? "off" : "polite" });
    set(root, { "aria-busy": `${busy}` });
    if (announced.values === values && announced.rank === wanted) return;
    announced = { values, rank: wanted };
    root.dispatchEvent(new CustomEvent("emlib:moved", { bubbles: true, detail: announced }));
  }

  // Python has moved the explorer, which outranks any answer that is still on its way.
  function go(to) {
    [values, wanted, run] = [to.values, to.rank, { ...to.run, values: to.values }];
    [asked, told, playing, note] = [null, wanted, null, ""];
    stored &&= [run, ...stored];
    update();
  }

  go(position);
  host.append(root);
  // The caption keeps the most room that it has needed, so that the page below does not jump.
  let width = 0;
  const sizes = new ResizeObserver(() => {
    const resized = width !== caption.offsetWidth;
    width = caption.offsetWidth;
    requestAnimationFrame(() => {
      if (width && picture.stack(width < NARROW)) {
        shown = null;
        update();
      }
      caption.style.minHeight = resized ? "" : getComputedStyle(caption).height;
    });
  });
  sizes.observe(caption);
  return {
    root,
    go,
    say,
    position: () => announced,
    connect(now) {
      if (now === connected) return;
      [connected, asked, values] = [now, null, run.values];
      update();
    },
    stop() {
      [playing, ask] = [null, null];
      sizes.disconnect();
    },
  };
}

// In a notebook.
export default {
  render({ model, el }) {
    const read = (name) => JSON.parse(model.get(name));
    let waiting = null;
    const ask = (request) =>
      new Promise((resolve) => {
        waiting = { id: Math.random().toString(36), resolve };
        model.send({ ...request, id: waiting.id });
      });
    const hear = ({ id }, [bytes]) => {
      if (id === waiting?.id) waiting.resolve(JSON.parse(new TextDecoder().decode(bytes)));
    };
    const player = mount(el, read("explorer"), read("position"), { ask });
    const follow = () => player.go(read("position"));
    model.on("msg:custom", hear);
    model.on("change:position", follow);
    // anywidget hides whether its own kernel is gone, but the layout is a widget that tells.
    const check = () => player.connect(model.get("layout")?.comm_live !== false);
    model.on("comm_live_update", () => setTimeout(check));
    check();
    return () => {
      model.off("msg:custom", hear);
      model.off("change:position", follow);
      model.off("comm_live_update");
      player.stop();
    };
  },
};
