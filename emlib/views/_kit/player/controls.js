// One control: a slider, a menu, or the buttons of a grid to draw on.
import { blank, clamp } from "./basics.js";
import { button, html, set } from "./dom.js";
import { onNotch, spelt, typed } from "./numbers.js";

// A box that shows a value, and leaves alone what the reader is halfway through typing.
export function textBox(label, width, enter) {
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
export const CONTROLS = {
  Slider(control, move, session) {
    const { label, low, high, step, whole } = control;
    const track = html("input", { type: "range", min: low, max: high, step, "aria-label": label });
    const width = Math.max(...[low, high].map((end) => spelt(control, end).length));
    const box = textBox(label, width, (text) => {
      const value = typed(text, whole);
      if (!Number.isNaN(value)) move(clamp(value, low, high));
      if (low <= value && value <= high) return;
      const kind = whole ? "a whole number" : "a number";
      session.say(`${label} takes ${kind} from ${low} to ${high}, not “${text}”.`);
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
  Pixels(control, move, { erasing }) {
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
