// One exercise on the page. It holds no answer of its own: it shows what is stored.
import { button, html, write } from "../../../../../views/_kit/player/dom.js";
import { callPython, progressLine } from "../python.js";
import { asMeant } from "./blanks.js";
import { codeEditor } from "./editor.js";
import { answerEvents, isUnsaved } from "./store.js";

const UNSAVED =
  "This browser does not let us keep your answer. Download your work before you leave.";
const VERDICTS = ["right", "wrong", "error"];

/** Gives a function that checks the answer. */
export function offerExercise(host, exercise) {
  const { pieces, options, single } = exercise.about;
  const [fields, actions] = ["emlib-fields", "emlib-actions"].map((name) =>
    html("div", { class: name })
  );
  const verdict = html("div", { class: "emlib-verdict", role: "status" });
  const [printed, loading] = [html("pre"), progressLine()];
  const [reading, unsaved] = [html("small"), html("p", {}, UNSAVED)];
  const stop = button("Stop", () => running?.stop());
  const again = button("Start again", () => exercise.replace({}));
  const back = button(
    "Bring back my last answer",
    () => exercise.replace(exercise.answer.previous),
  );
  let [drawn, running, lastRun] = [null, null, null];

  const question = () => ({
    yours: exercise.code(),
    earlier: exercise.stagesBefore.map((stage) => [stage.name, stage.code()]),
  });
  const stillAsked = (asked) => JSON.stringify(asked) === JSON.stringify(question());
  const isDrawn = () => drawn === JSON.stringify(exercise.draft);

  /** Typing in a field that another tab has overtaken must not overwrite that tab's work. */
  function typed(changes) {
    if (!isDrawn()) return refresh();
    drawn = JSON.stringify({ ...exercise.draft, ...changes });
    exercise.edit(changes);
  }

  function inOurWords(found) {
    if (found.blamesEarlier) return found.words;
    if (found.status === "not attempted") {
      return `Not attempted. ${exercise.inCode ? "Replace every `...`" : "Fill in every box"}.`;
    }
    if (found.status !== "error" || exercise.inCode) return found.words;
    return "Type a number, such as 0.25, 1/4 or 25%. For more than arithmetic, press Use code.";
  }

  async function check() {
    running?.stop();
    const asked = question();
    const call = running = callPython({ ...exercise.about, ...asked }, loading.report);
    refresh();
    const found = await call.answer.catch(({ message }) => ({ status: "stopped", words: message }));
    if (running !== call) return;
    [running, lastRun] = [null, { ...found, words: inOurWords(found), asked }];
    loading.report(null);
    if (VERDICTS.includes(found.status) && stillAsked(asked)) exercise.judge(lastRun);
    refresh();
  }

  function choice(option) {
    return button(`(${option})`, () => check(exercise.edit({ blanks: [option] })), {
      "data-option": option,
    });
  }

  function numberBox(i) {
    const box = html("input", { type: "text", "aria-label": `Answer ${i + 1}` });
    box.value = exercise.draft.blanks?.[i] ?? "";
    box.classList.toggle("emlib-several", !single);
    box.oninput = () => {
      typed({ blanks: Object.assign([...exercise.draft.blanks ?? []], { [i]: box.value }) });
    };
    box.onkeydown = ({ key }) => key === "Enter" ? void check() : true;
    return box;
  }

  /** The cell's own code, data and comments, with a field for each `...`. */
  function blanks() {
    const field = (i) => options ? options.map(choice) : [numberBox(i)];
    if (options && !pieces.join("").trim().includes("\n")) return field(0);
    const parts = pieces.flatMap((piece, i) => [...i ? field(i - 1) : [], piece]);
    return [html("div", { class: "emlib-code" }, ...parts)];
  }

  function draw() {
    drawn = JSON.stringify(exercise.draft);
    const { inCode } = exercise, asks = inCode || !options;
    const swap = inCode ? options ? "Choose a letter" : "Type numbers" : "Use code";
    const help = inCode
      ? "Shift+Enter checks. Esc, then Tab, leaves the editor."
      : single || options
      ? ""
      : "Put commas between the numbers.";
    if (inCode) {
      const box = codeEditor(
        exercise.code(),
        (text) => typed({ source: exercise.cell(text) }),
        check,
      );
      fields.replaceChildren(box, html("div", { class: "emlib-code" }, exercise.about.check));
    } else fields.replaceChildren(...blanks());
    actions.replaceChildren(
      ...asks ? [button("Check", check, { class: "emlib-check" })] : [],
      stop,
      ...asks && pieces ? [button(swap, () => exercise.edit({ inCode: !inCode }))] : [],
      ...asks ? [again] : [],
      back,
      html("small", {}, help),
      reading,
    );
  }

  function refresh() {
    if (!isDrawn()) {
      const focused = [...fields.querySelectorAll("button")].indexOf(document.activeElement);
      draw();
      fields.querySelectorAll("button")[focused]?.focus();
    }
    const { answer } = exercise, entries = exercise.inCode || options ? [] : answer.blanks ?? [];
    for (const each of fields.querySelectorAll("[data-option]")) {
      each.setAttribute("aria-pressed", each.dataset.option === answer.blanks?.[0]);
    }
    const meant = entries.map((text) => asMeant(text, single));
    const reread = meant.filter((text, i) => text !== (entries[i] ?? "").trim() && text);
    write(reading, reread.length ? `Read as ${reread.join("; ")}` : "");

    const fresh = lastRun && stillAsked(lastRun.asked) ? lastRun : null;
    const earned = VERDICTS.includes(answer.status) ? answer : null;
    const passing = VERDICTS.includes(fresh?.status) ? null : fresh;
    const shown = running ? { words: "Running…" } : passing ?? earned;
    verdict.dataset.status = shown?.status ?? "";
    write(verdict, shown?.words ?? "");
    write(printed, !running && fresh?.printed || "");
    stop.hidden = !running;
    again.hidden = !exercise.isAnswered();
    back.hidden = !answer.previous;
    unsaved.hidden = !isUnsaved(exercise.key);
  }

  refresh();
  answerEvents.addEventListener("change", refresh);
  host.append(fields, actions, loading.node, verdict, printed, unsaved);
  host.closest(".cell")?.querySelector(".cell_input")?.remove();
  return check;
}
