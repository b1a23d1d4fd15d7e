// The explorers of a page. The build leaves a still, the presets' runs, and the code for the rest.
import { equal } from "../../../../views/_kit/player/basics.js";
import { button, html } from "../../../../views/_kit/player/dom.js";
import { mount } from "../../../../views/_kit/player/mount.js";
import { callPython, FROM_DISK, progressLine, SERVE, whyLine, whyPythonIsLate } from "./python.js";

const LINK_FORMAT = "1";
const MOST_POINTS = 5000;

// A position as the fragment of an address, which no server sees, so it may be of any length.
// Only what differs from the opening position is written.
function asLink(number, opening, { values, rank }) {
  const address = new URL(location);
  const query = new URLSearchParams({ emlib: LINK_FORMAT, explorer: number, step: rank });
  for (const [name, value] of Object.entries(values)) {
    if (equal(value, opening[name])) continue;
    query.set(`.${name}`, Array.isArray(value) ? value.flat().join("_") : value);
  }
  [address.search, address.hash] = ["", query];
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

// Links were also given out with the position as their query.
function queryIn(address) {
  const { hash, search } = new URL(address);
  return [hash.slice(1), search].map((each) => new URLSearchParams(each))
    .find((query) => query.has("emlib"));
}

// Formulas above it change its place, and a deck is laid out only after them.
async function bringIntoView(root) {
  const once = (name) => new Promise((resolve) => addEventListener(name, resolve, { once: true }));
  if (document.readyState !== "complete") await once("load");
  await window.MathJax?.startup?.promise;
  if (!window.Reveal) return root.scrollIntoView({ block: "center", behavior: "instant" });
  if (!Reveal.isReady()) await once("ready");
  const { h, v } = Reveal.getIndices(root.closest("section"));
  Reveal.slide(h, v, Number(root.closest(".fragment")?.dataset.fragmentIndex ?? -1));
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
  const options = { stored, ask: python && !why ? ask : null, whyLate: whyPythonIsLate };
  const player = mount(host, explorer, position, options);
  for (const node of still) node.remove();
  player.root.querySelector(".emlib-panes").append(loading.node);
  if (why) player.root.append(whyLine(why));
  offerLink(player, () => asLink(number, position.values, player.position()));

  function follow(address) {
    const query = queryIn(address);
    if (query?.get("explorer") !== `${number}`) return;
    const detail = fromLink(query, explorer, position.values);
    if (detail) player.root.dispatchEvent(new CustomEvent("emlib:move", { detail }));
    else player.say("The link's position does not suit this explorer, so it stays as it was.");
    bringIntoView(player.root);
  }
  follow(location.href);
  // A link that is followed from this same page does not load it again.
  addEventListener("hashchange", ({ newURL }) => newURL.includes("#emlib=") && follow(newURL));
});
