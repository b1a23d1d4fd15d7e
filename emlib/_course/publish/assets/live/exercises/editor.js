// A box for Python, which indents as one types.
import { html } from "../../../../../views/_kit/player/dom.js";

export function codeEditor(text, changed, submit) {
  const box = html("textarea", {
    "aria-label": "Your code",
    spellcheck: "false",
    autocapitalize: "off",
    wrap: "off",
  });
  const grow = () => box.rows = box.value.split("\n").length + 1;
  let leaving = false; // Tab indents, except straight after Escape.
  box.value = text;
  box.oninput = () => changed(box.value, grow());
  box.onkeydown = (event) => {
    const line = box.value.slice(0, box.selectionStart).split("\n").at(-1);
    const insert = (typed) => {
      event.preventDefault();
      document.execCommand("insertText", false, typed); // The one way that keeps Undo working.
    };
    if (event.key === "Enter" && (event.shiftKey || event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      submit();
    } else if (event.key === "Enter") {
      insert(`\n${line.match(/^ */)[0]}${/:\s*$/.test(line) ? "    " : ""}`);
    } else if (event.key === "Tab" && !event.shiftKey && !leaving) insert("    ");
    leaving = event.key === "Escape";
  };
  grow();
  return box;
}
