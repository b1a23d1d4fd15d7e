// The exercises of a page. The cell's own check is run, so the verdict is the notebook's.
import { offerExercise } from "./exercises/form.js";
import { offerDownload, workBar } from "./exercises/notebook.js";
import { showProgress } from "./exercises/progress.js";
import { Exercise } from "./exercises/sheet.js";
import { answerEvents } from "./exercises/store.js";
import { FROM_DISK, offerNotebook, SERVE, whyLine } from "./python.js";

function offerExercises() {
  const [sheet, checks] = [[], new Map()];
  const hosts = document.querySelectorAll(".emlib-exercise");
  for (const host of hosts) {
    if (FROM_DISK) {
      host.append(whyLine(`This exercise cannot be checked here. ${SERVE}`));
      continue;
    }
    const exercise = new Exercise(JSON.parse(host.querySelector("script").textContent), sheet);
    sheet.push(exercise);
    checks.set(exercise, offerExercise(host, exercise));
  }
  for (const line of document.querySelectorAll(".emlib-yours")) {
    if (sheet.length) offerDownload(line, sheet);
    else offerNotebook(line);
  }
  if (!sheet.length) return;
  const heading = hosts[0].closest("article section:has(> h2)")?.querySelector("h2");
  const bar = workBar(sheet, (exercise) => checks.get(exercise)());
  (heading ?? document.querySelector(".emlib-note")).after(bar);
}

offerExercises();
showProgress();
answerEvents.addEventListener("change", showProgress);
