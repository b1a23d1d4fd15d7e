// The picture whole, or on a narrow screen once for each of its panels, and cropped to that.
import { button, html, set } from "./dom.js";
import { makePicture } from "./picture.js";

export const NARROW = 500; // pixels, under which the panels stand one above the other

// `enlarge` is the button that shows at full size, to be scrolled, a panel too wide for a phone.
export function makePanes(explorer, session) {
  const node = html("div", { class: "emlib-panes" });
  const areas = explorer.panes.length ? explorer.panes : [[0, 0, ...explorer.size]];
  const enlarge = button("Enlarge", () => {
    set(enlarge, { "aria-pressed": `${node.toggleAttribute("data-enlarged")}` });
    const handle = node.querySelector(".emlib-handle:not([hidden])");
    handle?.scrollIntoView({ block: "nearest", inline: "center", behavior: "instant" });
  }, { "aria-pressed": "false" });
  let [pictures, stacked] = [[], null];
  function pane([left, top, right, bottom]) {
    const hasAxes = (number) => {
      const [[x], [, y]] = [explorer.axes[number].x.pixels, explorer.axes[number].y.pixels];
      return left <= x && x < right && top <= y && y < bottom;
    };
    const picture = makePicture(explorer, session, hasAxes);
    const [width, height] = [right - left, bottom - top];
    const frame = html("div", { class: "emlib-pane" }, picture.node);
    frame.toggleAttribute("data-wide", width > NARROW);
    Object.assign(frame.style, { aspectRatio: `${width} / ${height}`, width: `${width * 1.1}px` });
    Object.assign(picture.node.style, {
      width: `${100 * explorer.size[0] / width}%`,
      left: `${-100 * left / width}%`,
      top: `${-100 * top / height}%`,
    });
    const scroller = html("div", { class: "emlib-scroller" }, frame);
    scroller.onscroll = () => { // Wide panels may share an axis, so they scroll together.
      for (const { node } of pictures) if (node !== scroller) node.scrollLeft = scroller.scrollLeft;
    };
    return { ...picture, node: scroller };
  }
  function stack(narrow) {
    if (stacked === (stacked = narrow)) return false;
    for (const picture of pictures) picture.node.remove();
    pictures = stacked ? areas.map(pane) : [makePicture(explorer, session)];
    node.prepend(...pictures.map((picture) => picture.node));
    enlarge.hidden = !node.querySelector("[data-wide]");
    return true;
  }
  stack(false);
  const onEach = (name) => (...given) => pictures.forEach((picture) => picture[name](...given));
  return { node, enlarge, stack, show: onEach("show"), showHandles: onEach("showHandles") };
}
