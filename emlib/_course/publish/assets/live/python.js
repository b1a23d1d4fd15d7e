// The page's side of the worker. Python is started when it is first needed.
import { html } from "../../../../views/_kit/player/dom.js";

export const FROM_DISK = location.protocol === "file:";
export const SERVE = "A browser runs no Python for a page that is opened from a disk. " +
  "Serve the folder, with emlib serve.";

const calls = new Map();
let [worker, count, progress] = [null, 0, null];

function startWorker(address) {
  worker = new Worker(address, { type: "module" });
  progress = { stage: "Starting Python…", done: 0 };
  worker.onerror = () => failAll("its script did not load");
  worker.onmessage = ({ data }) => {
    if (data.error) return failAll(data.error);
    if (data.id === undefined) {
      progress = data.stage ? data : null;
      return calls.forEach((call) => call.report(progress));
    }
    calls.get(data.id)?.resolve(JSON.parse(data.answer));
    calls.delete(data.id);
  };
}

function stopWorker() {
  worker?.terminate();
  [worker, progress] = [null, null];
}

function failAll(reason) {
  stopWorker();
  const advice = "Check the connection, or reload the page.";
  for (const call of calls.values()) call.reject(new Error(`Python stopped: ${reason}. ${advice}`));
  calls.clear();
}

function send({ message, report, address }) {
  if (!worker) startWorker(address);
  report(progress);
  worker.postMessage(message);
}

/** Gives `answer`, a promise, and `stop`, which ends even an endless loop. */
export function callPython({ worker: address, code, ...question }, report) {
  const message = { ...question, code: new URL(code, location).href, id: count++ };
  const answer = new Promise((resolve, reject) => {
    calls.set(message.id, { message, report, address, resolve, reject });
    send(calls.get(message.id));
  });
  function stop() {
    calls.get(message.id)?.reject(new Error("Stopped."));
    if (!calls.delete(message.id)) return;
    stopWorker();
    calls.forEach(send);
  }
  return { answer, stop };
}

/** Python answers in turn, so the oldest call holds up the others. */
export function whyPythonIsLate() {
  const [oldest] = calls.values();
  return progress || !oldest || oldest.message.request
    ? "Waiting for Python."
    : "Waiting for an exercise on this page, whose code is still running. Its Stop button ends it.";
}

/** A line that shows how far Python is with starting, and is hidden otherwise. */
export function progressLine() {
  const [bar, words] = [html("progress"), html("span")];
  const node = html("p", { class: "emlib-loading", role: "status", hidden: "" }, bar, words);
  function report(now) {
    node.hidden = !now;
    if (now) [bar.value, words.textContent] = [now.done, now.stage];
  }
  return { node, report };
}

export function offerNotebook(line) {
  const link = document.querySelector("a[download$='.ipynb'], a[download][href$='.ipynb']");
  const download = link?.getAttribute("download");
  const notebook = link ? html("a", { href: link.href, download }, "the notebook") : "the notebook";
  line.append(" All of it works in ", notebook, ".");
  return line;
}

export const whyLine = (words) => offerNotebook(html("p", { class: "emlib-why" }, words));

document.querySelectorAll(".emlib-why").forEach(offerNotebook);
