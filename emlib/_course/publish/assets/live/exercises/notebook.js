// The reader's work as the chapter's notebook, with their answers in its cells.
import { button, html } from "../../../../../views/_kit/player/dom.js";

const cellText = (cell) => [cell.source].flat().join("").replaceAll("\r\n", "\n");
const squeezed = (code) => code.replace(/\s/g, "").replaceAll("'", '"');
const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

/** By its check, since a cell's place changes and its id is not unique to one chapter. */
function cellFor(exercise, notebook) {
  const holdsCheck = (cell) =>
    cell?.cell_type === "code" && cell.metadata?.tags?.includes("exercise") &&
    squeezed(cellText(cell)).includes(squeezed(exercise.about.mark));
  return notebook.cells.filter(holdsCheck)[exercise.marksBefore];
}

async function downloadWork(sheet) {
  const address = document.querySelector("a.emlib-download").href;
  const response = await fetch(address, { cache: "no-cache" });
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const notebook = await response.json();
  const answered = sheet.filter((exercise) => exercise.isAnswered());
  const cells = answered.map((exercise) => cellFor(exercise, notebook));
  if (cells.includes(undefined)) throw new Error("the chapter has changed, so reload this page");
  answered.forEach((exercise, i) => {
    const source = exercise.cell().split(/(?<=\n)/);
    Object.assign(cells[i], { source, outputs: [], execution_count: null });
  });
  const name = decodeURIComponent(address.split("/").at(-1)).replace(/\.ipynb$/, "-my-work$&");
  const file = new Blob([JSON.stringify(notebook, null, 1)], { type: "application/x-ipynb+json" });
  html("a", { href: URL.createObjectURL(file), download: name }).click();
  return `${name} holds ${
    counted(answered.length, "answer")
  }. Open it in JupyterLab, or load it on this page.`;
}

/** An exercise that the file leaves blank keeps the answer that it has here. */
async function loadWork(file, sheet, check) {
  const notebook = await new Response(file).json().catch(() => null);
  if (!Array.isArray(notebook?.cells)) throw new Error(`${file.name} is not a notebook`);
  const found = sheet.filter((exercise) => cellFor(exercise, notebook));
  if (!found.length) throw new Error(`${file.name} has none of this page's exercises`);
  const drafts = found
    .map((exercise) => [exercise, exercise.draftFrom(cellText(cellFor(exercise, notebook)))])
    .filter(([exercise, draft]) => exercise.isAnswered(draft));
  const changed = drafts.filter(([exercise, draft]) => exercise.code(draft) !== exercise.code());
  const replaced = changed.filter(([exercise]) => exercise.isAnswered()).length;
  for (const [exercise, draft] of changed) exercise.replace(draft);
  for (const [exercise] of drafts) if (!exercise.answer.status) check(exercise);
  const lacking = sheet.length - found.length;
  return [
    `Loaded ${counted(drafts.length, "answer")}.`,
    replaced && `You can bring back the ${counted(replaced, "answer")} that this replaced.`,
    lacking && `The file lacks the check of ${counted(lacking, "exercise")}.`,
  ].filter(Boolean).join(" ");
}

function reportTo(status, work, failure) {
  work.then((words) => words, ({ message }) => `${failure}: ${message}.`)
    .then((words) => status.textContent = words);
}

function downloadButton(sheet, status) {
  return button(
    "Download my work",
    () => reportTo(status, downloadWork(sheet), "Nothing was downloaded"),
  );
}

export function offerDownload(line, sheet) {
  const status = html("span", { role: "status" });
  line.classList.add("emlib-work");
  line.append(downloadButton(sheet, status), status);
}

export function workBar(sheet, check) {
  const status = html("span", { role: "status" }, "Only this browser keeps your answers.");
  const chooser = html("input", { type: "file", accept: ".ipynb", hidden: "" });
  chooser.onchange = () => {
    reportTo(status, loadWork(chooser.files[0], sheet, check), "Nothing was loaded");
    chooser.value = ""; // Or the same file could not be chosen again.
  };
  const load = button("Load my work", () => chooser.click());
  return html("p", { class: "emlib-work" }, downloadButton(sheet, status), load, chooser, status);
}
