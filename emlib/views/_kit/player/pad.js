// A grid to draw on. It shows only what Python has yet to draw, so the ink never lags the hand.
import { blank, clamp, indices } from "./basics.js";
import { ARROWS, html, set } from "./dom.js";

export function makePad(control, { x, y }, size, session) {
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

  const grid = () => session.values[name];
  const cellAt = (place) => place.map(Math.floor);
  const isAt = ([row, column], i, j) => i === row && j === column;
  const inkOf = (event) => session.erasing.has(name) || event.button === 2 ? 0 : 1;
  function placeOf({ clientX, clientY }) {
    const { left, top, width, height } = node.getBoundingClientRect();
    return [rows * (clientY - top) / height, columns * (clientX - left) / width];
  }
  function put(ink, covers) {
    const next = grid().map((row, i) => row.map((old, j) => covers(i, j) ? ink : old));
    session.move({ [name]: next });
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
    session.hold(true);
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
    session.hold(false);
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
