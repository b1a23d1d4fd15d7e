// The exercises of a page. The cell's own code is run, so the verdict is the notebook's.
import { button, html } from "../../../../views/_kit/player/dom.js";
import { callPython, FROM_DISK, progressLine, SERVE, whyLine } from "./python.js";

// Answers stay in this browser, apart from those of other sites on the same server.
const ANSWERS_FORMAT = 1;
const SITE = new URL(document.documentElement.dataset.content_root ?? "./", location).pathname;
const pageKey = (path) => `emlib:${decodeURI(path).replace(/\.html$/, "")}`;

function recalled(path) {
  try {
    const page = JSON.parse(localStorage.getItem(pageKey(path)));
    if (page?.format === ANSWERS_FORMAT && page.answers) return page;
    return { format: page?.format ?? ANSWERS_FORMAT, answers: {} };
  } catch {
    return { format: ANSWERS_FORMAT, answers: {} };
  }
}

function remember(key, changes, keys) {
  const page = recalled(location.pathname); // Again, since another tab may have added to it.
  if (page.format !== ANSWERS_FORMAT) return false; // A later release's is not ours to replace.
  page.answers[key] = { ...page.answers[key], ...changes };
  try {
    localStorage.setItem(pageKey(location.pathname), JSON.stringify({ ...page, keys }));
  } catch {
    return false;
  }
  showProgress();
  return true;
}

function showProgress() {
  for (const link of document.querySelectorAll(".sidebar-tree a, a.emlib-chapter")) {
    const { answers, keys } = recalled(link.pathname);
    link.querySelector(".emlib-progress")?.remove();
    if (!Array.isArray(keys) || link.hash || !link.pathname.startsWith(SITE)) continue;
    const right = keys.filter((key) => answers[key]?.status === "right").length;
    const title = `${right} of ${keys.length} exercises answered`;
    link.append(html("span", { class: "emlib-progress", title }, `${right}/${keys.length}`));
  }
}

function editor(text, changed, submit) {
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

// For each stage of a project so far, a function that gives the reader's code for it.
const stages = [];

function offerExercise(host, about, keys) {
  const { key, pieces, options, hint, single, stage, ...python } = about;
  const stagesBefore = stage ? [...stages] : [];
  const state = { blanks: [], ...recalled(location.pathname).answers[key] };
  const [form, verdict] = [html("div"), html("div", { class: "emlib-verdict", role: "status" })];
  const [printed, loading] = [html("pre"), progressLine()];
  const unsaved = html("p", { hidden: "" }, "This browser does not let us keep your answer.");
  let running = null;

  function keep(changes) {
    Object.assign(state, changes);
    unsaved.hidden = remember(key, changes, keys);
  }
  const inCode = () => !pieces || state.inCode;
  function filledIn() {
    const blank = (i) => {
      const text = `${state.blanks[i] ?? ""}`.trim().replaceAll("−", "-");
      if (options && text) return JSON.stringify(text);
      return text ? `(${single ? text.replace(/^(-?\d+),(\d+)$/, "$1.$2") : text})` : "...";
    };
    return pieces.map((piece, i) => (i ? blank(i - 1) : "") + piece).join("");
  }
  const code = () => inCode() ? state.source ?? python.source : filledIn();
  if (stage) stages.push(code);
  function showVerdict({ status, words, printed: text }) {
    verdict.dataset.status = status ?? "";
    [verdict.textContent, printed.textContent] = [words ?? "", text ?? ""];
  }
  async function check() {
    running?.stop();
    const earlier = stagesBefore.map((theirs) => theirs());
    const call = running = callPython({ ...python, source: code(), earlier }, loading.report);
    showVerdict({ words: "Running…" });
    stop.hidden = false;
    const found = await call.answer.catch(({ message }) => ({ status: "stopped", words: message }));
    if (running !== call) return;
    [running, stop.hidden] = [null, true];
    loading.report(null);
    if (found.status === "not attempted") {
      found.words = `Not attempted. ${inCode() ? "Replace every `...`" : "Fill in every box"}.`;
    }
    showVerdict(found);
    keep({ status: found.status, words: found.words });
  }
  const stop = button("Stop", () => running?.stop(), { hidden: "" });

  function choices() {
    return options.map((option) =>
      button(`(${option})`, () => {
        keep({ blanks: [option] });
        for (const each of form.querySelectorAll("[aria-pressed]")) {
          each.ariaPressed = each.textContent === `(${option})`;
        }
        check();
      }, { "aria-pressed": `${state.blanks[0] === option}` })
    );
  }
  function boxes() {
    return pieces.slice(1).map((_, i) => {
      const box = html("input", { type: "text", "aria-label": `Answer ${i + 1}` });
      box.value = state.blanks[i] ?? "";
      box.oninput = () => keep({ blanks: Object.assign([...state.blanks], { [i]: box.value }) });
      box.onkeydown = ({ key }) => key === "Enter" ? void check() : true;
      return box;
    });
  }
  function draw() {
    const other = () => draw(keep({ inCode: !state.inCode }));
    const swap = pieces && !options ? [button(inCode() ? "Type numbers" : "Use code", other)] : [];
    const submit = button("Check", check, { class: "emlib-check" });
    if (inCode()) {
      const box = editor(state.source ?? python.source, (source) => keep({ source }), check);
      const keys = html("small", {}, "Shift+Enter checks. Esc, then Tab, leaves the editor.");
      form.replaceChildren(box, submit, stop, ...swap, keys);
    } else if (options) form.replaceChildren(...choices(), stop);
    else {
      const words = html(
        "small",
        {},
        [hint, !single && "with commas between"].filter(Boolean).join(", "),
      );
      form.replaceChildren(...boxes(), submit, stop, ...swap, words);
    }
  }
  draw();
  showVerdict(state);
  host.append(form, loading.node, verdict, printed, unsaved);
  host.closest(".cell")?.querySelector(".cell_input")?.remove();
}

const hosts = [...document.querySelectorAll(".emlib-exercise")];
const abouts = hosts.map((host) => JSON.parse(host.querySelector("script").textContent));
hosts.forEach((host, i) => {
  if (FROM_DISK) host.append(whyLine(`This exercise cannot be checked here. ${SERVE}`));
  else offerExercise(host, abouts[i], abouts.map(({ key }) => key));
});
showProgress();
