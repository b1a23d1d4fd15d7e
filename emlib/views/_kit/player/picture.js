// The picture: the stage, the marks over it, and what the reader can take hold of.
import { html, set, svg, write } from "./dom.js";
import { makeHandle } from "./handle.js";
import { paint } from "./marks.js";
import { scaleOf } from "./numbers.js";
import { makePad } from "./pad.js";

export function makePicture(explorer, session, hasAxes = () => true) {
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
    makeHandle(each, { size, scales, pointer }, controls, session)
  );
  const pads = explorer.controls.filter(({ kind, axes }) => kind === "Pixels" && hasAxes(axes))
    .map((each) => makePad(each, explorer.axes[each.axes], size, session));
  node.append(...[...pads, ...handles].map((each) => each.node));

  // What a press on the bare picture does: change the data there, or fetch the only handle.
  function target(event) {
    const [across, up] = pointer(event);
    const axes = scales.findLastIndex(({ x, y }) => x.has(across) && y.has(up));
    if (!session.live || event.target.closest(".emlib-handle")) return {};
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
    const rows = session.values[points.name];
    const far = rows.map((row) => Math.hypot(x.pixel(row[0]) - across, y.pixel(row[1]) - up));
    const hit = far.findIndex((distance) => distance < 5 && distance === Math.min(...far));
    const added = [...rows, [x.value(across), y.value(up)]];
    session.move({ [points.name]: hit < 0 ? added : rows.filter((_, i) => i !== hit) });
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
