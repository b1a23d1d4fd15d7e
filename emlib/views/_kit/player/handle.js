// A place in the picture that the reader drags, and so moves sliders.
import { clamp, same } from "./basics.js";
import { ARROWS, html, set } from "./dom.js";
import { onNotch } from "./numbers.js";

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

export function makeHandle(handle, picture, controls, session) {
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
    const exact = link.read([x.value(across), y.value(up)], session.values);
    const notched = Object.entries(exact).map(([name, v]) => [name, onNotch(controls[name], v)]);
    if (notched.length === 3) { // Rounded weights must still add up.
      const [[name], ...others] = notched.sort((a, b) => b[1] - a[1]);
      notched[0][1] = onNotch(controls[name], controls[name].high - others[0][1] - others[1][1]);
    }
    if (grip) grip.exact = exact;
    session.move(Object.fromEntries(notched));
  }
  function grab(event, offset) {
    event.preventDefault();
    node.setPointerCapture(event.pointerId);
    node.focus({ preventScroll: true });
    grip = { offset };
    node.addEventListener("pointerrawupdate", followEarly);
    session.hold(true);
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
    const centre = pixels(session.values);
    if (!event.button) grab(event, picture.pointer(event).map((at, i) => at - centre[i]));
  };
  node.onpointermove = follow;
  node.onlostpointercapture = () => {
    grip = null;
    node.removeEventListener("pointerrawupdate", followEarly);
    session.hold(false);
  };
  node.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    const [across, up] = ARROWS[event.key].map((n) => n * (event.shiftKey ? 5 : 1));
    const [values, [left, top]] = [session.values, pixels(session.values)];
    if (Object.keys(handle.corners).length) return moveTo([left + 5 * across, top - 5 * up]);
    const name = link.free[1] && (up || !link.free[0]) ? handle.y : handle.x;
    const slider = controls[name];
    session.move({ [name]: onNotch(slider, values[name] + (across + up) * slider.step) });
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
