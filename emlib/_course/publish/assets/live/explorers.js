// The explorers of a page. The build leaves a still, the presets' runs, and the code for the rest.
import { equal } from "../../../../views/_kit/player/basics.js";
import { button, html } from "../../../../views/_kit/player/dom.js";
import { mount } from "../../../../views/_kit/player/mount.js";
import { callPython, FROM_DISK, progressLine, SERVE, whyLine } from "./python.js";

const LINK_FORMAT = "1";
const MOST_POINTS = 5000;

// A position as the query of an address. Only what differs from the opening one is written.
function asLink(number, opening, { values, rank }) {
  const address = new URL(location);
  const query = new URLSearchParams({ emlib: LINK_FORMAT, explorer: number, step: rank });
  for (const [name, value] of Object.entries(values)) {
    if (equal(value, opening[name])) continue;
    query.set(`.${name}`, Array.isArray(value) ? value.flat().join("_") : value);
  }
  address.search = query;
  return address.href;
}

// What a link carries is only ever data, and counts only if a control could have given it.
const READERS = {
  Slider({ low, high, whole }, text) {
    const value = text.trim() ? Number(text) : NaN;
    return low <= value && value <= high && (!whole || Number.isInteger(value)) ? value : null;
  },
  Choice: ({ options }, text) => options.includes(text) ? text : null,
  Pixels({ rows, columns }, text) {
    const cells = text.split("_");
    if (cells.length !== rows * columns || !cells.every((cell) => /^[01]$/.test(cell))) return null;
    const row = (_, i) => cells.slice(i * columns, (i + 1) * columns).map(Number);
    return Array.from({ length: rows }, row);
  },
  Points(_, text) {
    const numbers = text ? text.split("_").map(Number) : [];
    const count = numbers.length / 2;
    if (!Number.isInteger(count) || count > MOST_POINTS || !numbers.every(Number.isFinite)) {
      return null;
    }
    return Array.from({ length: count }, (_, i) => numbers.slice(2 * i, 2 * i + 2));
  },
};

function fromLink(query, explorer, opening) {
  const [values, rank] = [{ ...opening }, Number(query.get("step") ?? explorer.opening)];
  for (const [key, text] of query) {
    if (!key.startsWith(".")) continue;
    const control = explorer.controls.find(({ name }) => `.${name}` === key);
    const value = control ? READERS[control.kind](control, text) : null;
    if (value === null) return null;
    values[control.name] = value;
  }
  const known = query.get("emlib") === LINK_FORMAT;
  return known && Number.isInteger(rank) && rank >= 0 && rank <= explorer.last
    ? { values, rank }
    : null;
}

function offerLink(player, link) {
  const box = html("input", { type: "text", readonly: "", "aria-label": "Link to this position" });
  const line = html("label", { class: "emlib-link", hidden: "" }, html("span"), box);
  player.root.querySelector(".emlib-steps").append(button("Link", async () => {
    [box.value, line.hidden, line.firstChild.textContent] = [link(), false, "Copy this link:"];
    box.select();
    await navigator.clipboard?.writeText(box.value).then(
      () => line.firstChild.textContent = "Copied:",
      () => {},
    );
  }, { title: "Copy a link to this position" }));
  player.root.addEventListener("emlib:moved", () => line.hidden = true);
  player.root.append(line);
}

document.querySelectorAll(".emlib-stored").forEach((host, number) => {
  const { explorer, position, stored, python } = JSON.parse(
    host.querySelector("script").textContent,
  );
  const why = python?.why ?? (python && FROM_DISK ? `Only the presets play here. ${SERVE}` : null);
  const loading = progressLine();
  const ask = (request) =>
    callPython({ ...python, request }, loading.report).answer.catch(({ message }) => {
      loading.report(null);
      const explanation = `${message} Move the start to try again.`;
      return { explanation, failed: true, steps: [], backdrop: [], frames: {} };
    });
  const still = [...host.children];
  const player = mount(host, explorer, position, { stored, ask: python && !why ? ask : null });
  for (const node of still) node.remove();
  player.root.querySelector(".emlib-panes").append(loading.node);
  if (why) player.root.append(whyLine(why));
  offerLink(player, () => asLink(number, position.values, player.position()));

  const query = new URLSearchParams(location.search);
  if (!query.has("emlib") || query.get("explorer") !== `${number}`) return;
  const detail = fromLink(query, explorer, position.values);
  if (detail) player.root.dispatchEvent(new CustomEvent("emlib:move", { detail }));
  else player.say("The link's position does not suit this explorer, so it opens as usual.");
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise; // Formulas above it change its place.
    if (!window.Reveal) player.root.scrollIntoView({ block: "center", behavior: "instant" });
  });
});
