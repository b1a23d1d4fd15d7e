// The exercises of a page. The cell's own check is run, so the verdict is the notebook's.
import { offerExercise } from "./exercises/form.js";
import { offerDownload, workBar } from "./exercises/notebook.js";
import { showProgress } from "./exercises/progress.js";
import { Exercise } from "./exercises/sheet.js";
import { answerEvents } from "./exercises/store.js";
import { FROM_DISK, offerNotebook, SERVE, whyLine } from "./python.js";

function ownHeading(host) {
  const section = host.closest("section");
  if (section.querySelectorAll(".emlib-exercise").length > 1) return null;
  return section.querySelector("h1, h2, h3, h4, h5, h6").textContent.replace(/¶$/, "");
}

function offerExercises() {
  const [sheet, checks] = [[], new Map()];
  const hosts = document.querySelectorAll(".emlib-exercise");
  for (const host of hosts) {
    if (FROM_DISK) {
      host.append(whyLine(`This exercise cannot be checked here. ${SERVE}`));
      continue;
    }
    const about = JSON.parse(host.querySelector("script").textContent);
    const exercise = new Exercise(about, sheet, ownHeading(host));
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
