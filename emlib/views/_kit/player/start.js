// What sets the start, above the picture: the presets, and the panel of controls.
import { same } from "./basics.js";
import { CONTROLS } from "./controls.js";
import { button, html, set } from "./dom.js";

const LAG_MS = 60; // the longest that a held handle's sliders wait for its picture

export function makePresets({ presets }, session) {
  const buttons = presets.map(([name, start]) => button(name, () => session.move(start)));
  return {
    node: html("div", { class: "emlib-presets" }, ...buttons),
    show() {
      presets.forEach(([, start], i) => {
        set(buttons[i], { "aria-pressed": `${same(start, session.values)}` });
        buttons[i].disabled = !session.canShow(start);
      });
    },
  };
}

// `unfold` is the button that shows the sliders which only repeat a handle.
export function makePanel(explorer, session) {
  const controls = explorer.controls.filter(({ kind }) => CONTROLS[kind]).map((control) => {
    const moveTo = (to) => session.move({ [control.name]: to });
    const [node, show] = CONTROLS[control.kind](control, moveTo, session);
    node.hidden = control.folded;
    return { ...control, node, show };
  });
  const panel = html("fieldset", { class: "emlib-controls" }, ...controls.map(({ node }) => node));
  const widest = Math.max(...controls.map(({ label }) => label.length));
  panel.style.setProperty("--columns", explorer.columns);
  panel.style.setProperty("--label", `${widest}ch`);
  panel.hidden = !session.live;
  const unfold = button("Sliders", () => {
    const open = unfold.getAttribute("aria-expanded") === "false";
    set(unfold, { "aria-expanded": `${open}` });
    for (const { node, folded } of controls) node.hidden = folded && !open;
  }, { "aria-expanded": "false" });
  unfold.hidden = !session.live || !controls.some(({ folded }) => folded);

  // Laying out the sliders in a frame of their own would hold up the picture, so they go with it.
  let catchUp = null;
  function showControls(lagging) {
    if (lagging) return catchUp ??= setTimeout(showControls, LAG_MS, false);
    clearTimeout(catchUp);
    catchUp = null;
    for (const control of controls) control.show(session.values[control.name]);
  }
  return {
    node: panel,
    unfold,
    show(lagging) {
      showControls(lagging);
      panel.disabled = !session.live;
    },
  };
}
