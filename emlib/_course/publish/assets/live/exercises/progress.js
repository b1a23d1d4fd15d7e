// Beside each link to a chapter, how many of its exercises are right.
import { html } from "../../../../../views/_kit/player/dom.js";
import { storedPage } from "./store.js";

const SITE = new URL(document.documentElement.dataset.content_root ?? "./", location).pathname;

export function showProgress() {
  for (const link of document.querySelectorAll(".sidebar-tree a, a.emlib-chapter")) {
    const { answers, keys } = storedPage(link.pathname);
    link.querySelector(".emlib-progress")?.remove();
    if (!Array.isArray(keys) || link.hash || !link.pathname.startsWith(SITE)) continue;
    const right = keys.filter((key) => answers[key]?.status === "right").length;
    const title = `${right} of ${keys.length} exercises are right`;
    link.append(html("span", { class: "emlib-progress", title }, `${right}/${keys.length}`));
  }
}
