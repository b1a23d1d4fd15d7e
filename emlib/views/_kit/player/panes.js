// The picture whole, or on a narrow screen once for each of its panels, and cropped to that.
import { html } from "./dom.js";
import { makePicture } from "./picture.js";

export function makePanes(explorer, session) {
  const node = html("div", { class: "emlib-panes" });
  let [pictures, stacked] = [[], null];
  function pane([left, top, right, bottom]) {
    const hasAxes = (number) => {
      const [[x], [, y]] = [explorer.axes[number].x.pixels, explorer.axes[number].y.pixels];
      return left <= x && x < right && top <= y && y < bottom;
    };
    const picture = makePicture(explorer, session, hasAxes);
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
    pictures = stacked ? explorer.panes.map(pane) : [makePicture(explorer, session)];
    node.prepend(...pictures.map((picture) => picture.node));
    return true;
  }
  stack(false);
  const onEach = (name) => (...given) => pictures.forEach((picture) => picture[name](...given));
  return { node, stack, show: onEach("show"), showHandles: onEach("showHandles") };
}
