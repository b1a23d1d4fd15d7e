// Makes every slide fit, then starts reveal.js. Only the browser knows how tall its fonts are, so
// this is done on opening: first by a smaller size, within limits, and then by splitting.
"use strict";

// [text in px, scale of pictures, scale of code and tables], from the most wanted to the least
// that a back row can read.
const SIZES = [
  [36, 1.43, 0.9],
  [32, 1.43, 1],
  [30, 1.35, 1],
  [28, 1.25, 1],
  [26, 1.12, 1],
  [26, 1, 0.9],
];
const SMALLEST_TEXT = 18;
const LEAST_PICTURE = 0.4; // of its own size, for an explorer that has grown

const isHeading = (block) => /^H\d$/.test(block.tagName);
const bottom = (node) => node.getBoundingClientRect().bottom;
const fits = (body) => bottom(body.lastElementChild) <= bottom(body) + 0.5;

function resize(body, [text, picture, dense]) {
  body.style.setProperty("--text", `${text}px`);
  body.style.setProperty("--picture", picture);
  body.style.setProperty("--dense", dense);
  for (const block of body.children) narrow(block, body.clientWidth);
  return fits(body);
}

// A block that is too wide shrinks. Code and tables wrap sooner than become unreadable.
function narrow(block, room) {
  block.style.zoom = "";
  block.classList.remove("wrapped");
  const parts = [block, ...block.querySelectorAll("pre, table, mjx-container > svg")];
  const scale = () => {
    const widths = parts.map((part) =>
      Math.max(part.scrollWidth, part.getBoundingClientRect().width)
    );
    return Math.max(...widths) > room + 1 ? (room - 16) / Math.max(...widths) : 1;
  };
  const text = parts.find((part) => part.matches("pre, table"));
  const least = text ? SMALLEST_TEXT / parseFloat(getComputedStyle(text).fontSize) : 0;
  const wraps = scale() < least;
  block.classList.toggle("wrapped", wraps);
  const zoom = wraps ? Math.min(least * 1.1, scale()) : scale();
  if (zoom < 1) block.style.zoom = zoom;
}

// The block that should open the next slide: near an even share, and not in mid-thought.
function bestBreak(body) {
  const blocks = [...body.children];
  const top = body.getBoundingClientRect().top;
  const total = bottom(blocks.at(-1)) - top;
  const share = total / Math.ceil(total / body.clientHeight);
  let best = null;
  let least = Infinity;
  blocks.slice(1).forEach((block, index) => {
    const before = blocks[index];
    if (isHeading(before) || bottom(before) > bottom(body)) return;
    let cost = Math.abs(bottom(before) - top - share);
    const leadsIn = before.matches("p") && !/[.?!]\W*$/.test(before.textContent);
    if (leadsIn || block.matches(".math")) cost += 2000;
    if (before.matches(".math") && /^[a-z]/.test(block.textContent)) cost += 2000;
    if (before.matches("p") && block.matches("p")) cost += 200;
    if (before.matches("pre") && block.matches(".emlib-output")) cost += 150;
    if (cost < least) [best, least] = [block, cost];
  });
  return best;
}

// Where one block may be cut: before a row, an item or a paragraph, or after a line or a sentence.
function cuts(block) {
  const found = [];
  const items = block.querySelectorAll(":scope > :is(li, p) + *, tbody > tr + tr");
  for (const item of items) {
    const range = new Range();
    range.setStartBefore(item);
    found.push({ range, y: item.getBoundingClientRect().top });
  }
  const walker = document.createTreeWalker(block, NodeFilter.SHOW_TEXT);
  while (!items.length && walker.nextNode()) {
    const { currentNode: text } = walker;
    if (text.parentElement.closest("mjx-container, .emlib-explorer, style, script")) continue;
    for (const end of text.data.matchAll(text.parentElement.closest("pre") ? /\n/g : /[.?!;]\s/g)) {
      const range = new Range();
      range.setStart(text, end.index);
      range.setEnd(text, end.index + end[0].length);
      const y = bottom(range);
      range.collapse(false);
      found.push({ range, y });
    }
  }
  return found;
}

// Cuts a block that is taller than a slide, and returns its second part.
function cut(block, body) {
  const top = body.getBoundingClientRect().top;
  const room = body.clientHeight - 16;
  const total = bottom(block) - top;
  const share = Math.min(room, total / Math.ceil(total / room) + 60);
  const { range } = cuts(block).findLast(({ y }) => y - top <= share) ?? {};
  if (!range) return null;
  range.setEnd(block, block.childNodes.length);
  const rest = block.cloneNode(false);
  rest.append(range.extractContents());
  const head = [...block.querySelectorAll("thead")].at(-1);
  const table = rest.matches("table") ? rest : rest.querySelector("table");
  if (head && table && !table.tHead) table.prepend(head.cloneNode(true));
  if (rest.matches("ol")) rest.start = block.start + block.children.length;
  block.after(rest);
  return rest;
}

function continueAt(block, slide) {
  const next = slide.cloneNode(false);
  const blocks = [...block.parentElement.children];
  next.className = "continued";
  next.append(block.parentElement.cloneNode(false));
  next.firstChild.append(...blocks.slice(blocks.indexOf(block)));
  const notes = slide.querySelector("aside.notes");
  if (notes) next.append(notes.cloneNode(true));
  slide.after(next);
}

function fit(slide) {
  const body = slide.querySelector(".body");
  if (!body.children.length || resize(body, SIZES[0])) return;
  if (resize(body, SIZES.at(-1)) && SIZES.slice(1).some((size) => resize(body, size))) return;
  const first = [...body.children].find((block) => !isHeading(block)) ?? body.lastElementChild;
  // A table that is a little too tall reads better whole.
  const nearly = first.matches(":has(table), table") && bottom(first) - bottom(body) < 110;
  const opener = bestBreak(body) ?? (nearly ? null : cut(first, body)) ?? first.nextElementSibling;
  if (opener) {
    continueAt(opener, slide);
    return fit(slide);
  }
  for (let picture = 1; picture > 0.5 && first.querySelector("img"); picture -= 0.03) {
    if (resize(body, SIZES.at(-1).with(1, picture))) return;
  }
  while (!fits(body) && (first.style.zoom || 1) > 0.1) {
    first.style.zoom = (first.style.zoom || 1) * 0.97;
  }
}

// The items of a list, and the lines of an aligned formula after its first.
const STEPS = ":scope > :is(ol, ul) > li, [data-mml-node=mtr] + [data-mml-node=mtr]";

// Turns a cell's slide type and tags into key presses and classes on its blocks.
function unwrapCells() {
  let presses = 0;
  const onNextPress = (...nodes) => {
    for (const node of nodes) {
      node.classList.add("fragment");
      node.dataset.fragmentIndex = presses;
    }
    presses++;
  };
  for (const cell of document.querySelectorAll(".body > .cell")) {
    const is = (mark) => cell.classList.contains(mark);
    const letter = (node) => node.querySelector("strong")?.textContent[0];
    if (is("pause")) onNextPress(...cell.children);
    if (is("stepwise")) cell.querySelectorAll(STEPS).forEach((step) => onNextPress(step));
    if (is("vote")) cell.querySelector(":scope > ul:last-of-type")?.classList.add("options");
    if (is("answer")) {
      for (const block of cell.children) block.classList.add("answer");
      for (const option of cell.parentElement.querySelectorAll(".options > li")) {
        option.classList.toggle("right", letter(option) === letter(cell));
      }
    }
    cell.replaceWith(...cell.children);
  }
}

// A slide with room to spare gives some of it to the gaps. An explorer may yet need it.
function spread(body) {
  if (!body.children.length || body.querySelector(".emlib-explorer")) return;
  const spare = bottom(body) - bottom(body.lastElementChild);
  body.style.setProperty("--spare", `${Math.min(Math.max(spare, 0) / body.children.length, 26)}px`);
}

function layOut() {
  unwrapCells();
  for (const body of document.querySelectorAll(".body")) {
    // Raw HTML can leave words outside any block, and blocks that take no room.
    for (const node of [...body.childNodes]) {
      if (node.nodeName === "STYLE") document.head.append(node);
      if (node.nodeType === Node.TEXT_NODE && node.data.trim()) {
        node.replaceWith(Object.assign(document.createElement("p"), { textContent: node.data }));
      }
    }
  }
  for (const image of document.querySelectorAll(".emlib-output > img")) {
    const width = parseFloat(image.getAttribute("width")) || image.naturalWidth;
    if (width) image.style.setProperty("--width", `${width}px`);
  }
  let topic = null;
  for (let slide = document.querySelector("section"); slide; slide = slide.nextElementSibling) {
    fit(slide);
    spread(slide.querySelector(".body"));
    // A slide without a heading says, small, which section it belongs to.
    const heading = [...slide.querySelectorAll(".body > :is(h1, h2, h3)")].at(-1);
    topic = heading ?? topic;
    if (!heading) {
      const label = Object.assign(document.createElement("div"), { className: "topic" });
      label.append(...topic.cloneNode(true).childNodes);
      slide.prepend(label);
    }
  }
}

// An explorer grows when its sliders are unfolded, or it has more to say. Its picture gives way.
function makeRoom(explorer) {
  const [body, picture] = [explorer.closest(".body"), explorer.querySelector(".emlib-picture")];
  picture.style.maxWidth = "";
  const { width, height } = picture.getBoundingClientRect();
  const over = bottom(body.lastElementChild) - bottom(body);
  if (!width || over <= 0.5) return;
  picture.style.maxWidth = `${picture.offsetWidth * Math.max(1 - over / height, LEAST_PICTURE)}px`;
}

// reveal.js hears no key while a control has the focus. So the control lets go at any key of the
// deck's: a clicker's or Esc, and those that are typed, unless the control takes typing.
addEventListener("keydown", ({ key, target }) => {
  const typed = key.length === 1 && !target.matches("[type=text], select, .emlib-pad");
  const ours = typed || ["PageUp", "PageDown", "Escape"].includes(key);
  if (ours && target.closest(".emlib-explorer")) target.blur();
}, true);

addEventListener("load", async () => {
  await MathJax.startup.promise;
  layOut();
  document.querySelector(".reveal").classList.remove("measuring");
  document.body.classList.toggle("speaker", Speaker.isSpeaker);
  await Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0,
    maxScale: 10,
    center: false,
    controls: false,
    hash: true,
    hashOneBasedIndex: true,
    slideNumber: "c/t",
    transition: "none",
    scrollActivationWidth: null,
    embedded: Speaker.isSpeaker,
    overview: false,
    postMessage: false,
  });
  const bind = (keyCode, key, description, action) =>
    Reveal.addKeyBinding({ keyCode, key, description }, action);
  bind(27, "Esc", "All the slides", Overview.showAll);
  bind(79, "O", "All the slides", Overview.showAll);
  bind(83, "S", "The speaker's window", Speaker.openWindow);
  Speaker.connect();
  const sizes = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach(({ target }) => makeRoom(target)))
  );
  document.querySelectorAll(".slides .emlib-explorer").forEach((each) => sizes.observe(each));
});
