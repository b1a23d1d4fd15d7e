// The player of an explorer, put together from its parts: for a notebook, the site and the slides.
// views/_kit/answers.py makes the data that it is given.
import { html, set, write } from "./dom.js";
import { makePanes, NARROW } from "./panes.js";
import { Session } from "./session.js";
import { makePanel, makePresets } from "./start.js";
import { makeSteps } from "./steps.js";

const FORMAT = 1;

/**
 * Puts an explorer into `host`, at `position`.
 * `ask(request)` promises a run from Python. Without it, only the `stored` runs can be shown.
 * With `stored` runs, Python is asked only for what they lack.
 * `whyLate()` says what keeps Python from answering.
 */
export function mount(host, explorer, position, { ask, stored, whyLate }) {
  if (explorer.format !== FORMAT) throw new Error(`Unknown format of explorer: ${explorer.format}`);
  const session = new Session(explorer, { ask, stored, whyLate });
  const picture = makePanes(explorer, session);
  const [presets, panel] = [makePresets(explorer, session), makePanel(explorer, session)];
  const steps = makeSteps(explorer, session, picture, panel.unfold);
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
    presets.node,
    panel.node,
    steps.node,
    picture.node,
    caption,
    status,
  );

  // JupyterLab would take these keys from a control. All others are the page's, as is Shift+Enter.
  root.onkeydown = (event) => {
    const { key, target, shiftKey, ctrlKey } = event;
    const moves = /^(Arrow|Home|End)/.test(key) && !target.matches("button");
    if (moves || (key === "Enter" && !shiftKey && !ctrlKey)) event.stopPropagation();
  };

  root.addEventListener("emlib:move", ({ detail: { values, rank } }) => {
    if (session.canShow(values)) session.move(values, rank);
    else session.say("That position needs Python, so the explorer stays as it was.");
  });

  let announced = {};
  function announce({ values, wanted }) {
    if (announced.values === values && announced.rank === wanted) return;
    announced = { values, rank: wanted };
    root.dispatchEvent(new CustomEvent("emlib:moved", { bubbles: true, detail: announced }));
  }

  let [shownFrame, shownBackdrop] = [null, null];
  function showFrame({ run, index, playing }) {
    const frame = run.explanation ? run : session.frameAt(index);
    if (playing?.moving) shownFrame = null; // Play paints the picture itself.
    else if (frame && (frame !== shownFrame || run.backdrop !== shownBackdrop)) {
      picture.show(run, frame);
      [shownFrame, shownBackdrop] = [frame, run.backdrop];
    }
    if (frame) write(caption, run.explanation ?? frame.caption);
  }

  session.onchange = ({ lagging }) => {
    const { values, run, live, playing, held } = session;
    showFrame(session);
    picture.showHandles(values, live, run.values);
    panel.show(lagging);
    presets.show();
    steps.show();
    write(set(beat, { "data-beat": playing?.beat }), playing?.beat ?? "");
    write(status, session.note);
    set(caption, { "aria-live": playing || held ? "off" : "polite" });
    set(root, { "aria-busy": `${session.busy}`, "data-late": session.late });
    announce(session);
  };

  session.go(position);
  host.append(root);
  // The caption keeps the most room that it has needed, so that the page below does not jump.
  let width = 0;
  const sizes = new ResizeObserver(() => {
    const resized = width !== caption.offsetWidth;
    width = caption.offsetWidth;
    requestAnimationFrame(() => {
      if (width && picture.stack(width < NARROW)) {
        shownFrame = null;
        session.changed();
      }
      caption.style.minHeight = resized ? "" : getComputedStyle(caption).height;
    });
  });
  sizes.observe(caption);
  return {
    root,
    go: (to) => session.go(to),
    say: (words) => session.say(words),
    connect: (now) => session.connect(now),
    position: () => announced,
    stop() {
      session.stop();
      sizes.disconnect();
    },
  };
}
