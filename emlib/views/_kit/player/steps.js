// The row that moves along a run: Play, back and on, the slider with its box, and Reset.
import { textBox } from "./controls.js";
import { button, html, set, write } from "./dom.js";
import { typed } from "./numbers.js";
import { play } from "./play.js";

// A step's name or the nearest to a number. Python can also draw an iteration between two steps.
function goToTyped(text, explorer, session) {
  const { steps, anyIteration } = session.run;
  const named = steps.findIndex(([, name]) => name === text.trim());
  if (named >= 0) return session.stepTo(named);
  const number = typed(text, explorer.iterations);
  const distances = steps.map(([, name]) => Math.abs(name - number));
  const nearest = distances.indexOf(Math.min(...distances));
  if (nearest < 0) return session.say(`${explorer.stepLabel} “${text}” is not in this run.`);
  if (session.live && anyIteration && number > session.ranks[0]) {
    session.move({}, Math.min(number, explorer.last));
  } else session.stepTo(nearest);
}

export function makeSteps(explorer, session, picture, unfold) {
  const { stepLabel, stepWidth, presets: [[, opening]] } = explorer;
  const stepBy = (count) => session.stepTo(session.index + count);
  const toggle = () => session.playing ? stepBy(0) : play(explorer, session, picture);
  const playButton = button("Play", toggle, { class: "emlib-play" });
  const scrubber = html("input", { type: "range", min: 0, step: 1, "aria-label": stepLabel });
  const box = textBox(stepLabel, stepWidth, (text) => goToTyped(text, explorer, session));
  scrubber.oninput = () => session.stepTo(scrubber.valueAsNumber);
  const reset = button("Reset", () => session.move(opening, explorer.opening));
  const node = html(
    "div",
    { class: "emlib-steps" },
    playButton,
    button("◂", () => stepBy(-1), { "aria-label": "Step back", title: "Step back" }),
    button("▸", () => stepBy(1), { "aria-label": "Step on", title: "Step on" }),
    html("div", {}, html("span", {}, stepLabel), scrubber, box.node),
    unfold,
    picture.enlarge,
    reset,
  );
  return {
    node,
    show() {
      const { index, lastIndex, run, playing } = session;
      const name = run.steps[index]?.[1] ?? "";
      set(scrubber, { max: Math.max(lastIndex, 0), "aria-valuetext": name }).value = index;
      box.show(name);
      reset.disabled = !session.canShow(opening);
      write(playButton, playing ? "Pause" : "Play");
    },
  };
}
