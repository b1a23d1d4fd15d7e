// The speaker's window is this same deck, with the notes beside it. The two windows keep in step
// by messages, which unlike any shared storage also pass between pages opened from a disk.
"use strict";

const isSpeaker = new URLSearchParams(location.search).has("speaker");
let other = isSpeaker ? opener : null;
let joined = false;
let obeying = false;
const positions = new Map(); // Of the explorers that have moved, each with the time at which it did.

const explorers = () => [...document.querySelectorAll(".slides .emlib-explorer")];
const send = (message) => other?.postMessage({ deck: location.pathname, ...message }, "*");
const sendSlide = () => send({ state: Reveal.getState() });
const sendPosition = (move, node) => send({ explorer: explorers().indexOf(node), move });

function receive({ source, data }) {
  const related = isSpeaker ? source === opener : source?.opener === window;
  if (!related || data?.deck !== location.pathname) return;
  // When either window has been loaded, the room's gives the slide, and both give their explorers.
  if (data.hello || source !== other) {
    other = source;
    if (!isSpeaker) {
      sendSlide();
      send({ hello: true });
    }
    positions.forEach(sendPosition);
  } else if (data.state) {
    joined = true;
    obey(() => Reveal.setState(data.state));
  } else if (data.move) {
    const [node, { detail, at }] = [explorers()[data.explorer], data.move];
    if (at <= positions.get(node)?.at) return; // The later move stands, in both windows.
    positions.set(node, data.move);
    obey(() => node.dispatchEvent(new CustomEvent("emlib:move", { detail })));
  }
}

// What the other window asks for is not told back to it.
function obey(action) {
  obeying = true;
  action();
  obeying = false;
}

// From the start, since a link moves its explorer before the deck is ready.
addEventListener("emlib:moved", ({ target, detail }) => {
  if (obeying) return;
  const at = Math.max(Date.now(), (positions.get(target)?.at ?? 0) + 1);
  positions.set(target, { detail, at });
  sendPosition({ detail, at }, target);
});

function openWindow() {
  if (isSpeaker) return;
  if (other && !other.closed) return other.focus();
  const address = `${location.href.split(/[?#]/)[0]}?speaker${location.hash}`;
  if (!open(address, "emlib-speaker", "width=1200,height=700")) {
    alert("The browser blocked the speaker's window. Allow pop-ups for this page, and press S.");
  }
}

function furnishDesk() {
  const desk = document.querySelector(".desk");
  const [clock, next, notes] = ["button", ".next", ".said"].map((s) => desk.querySelector(s));
  const show = () => {
    const slide = Reveal.getCurrentSlide();
    notes.innerHTML = slide.querySelector("aside.notes")?.innerHTML ?? "";
    notes.scrollTop = 0;
    next.replaceChildren(Overview.thumbnail(slide.nextElementSibling));
  };
  let start = Date.now();
  const tick = () => {
    const spent = new Date(Date.now() - start).toISOString().slice(11, 19);
    clock.textContent = `${spent} · ${new Date().toLocaleTimeString([], { timeStyle: "short" })}`;
    send({ hello: !joined });
  };
  clock.onclick = () => {
    start = Date.now();
    clock.blur();
    tick();
  };
  Reveal.on("slidechanged", show);
  setInterval(tick, 1000);
  show();
  tick();
}

function connect() {
  addEventListener("message", receive);
  for (const name of ["slidechanged", "fragmentshown", "fragmenthidden", "paused", "resumed"]) {
    // Later, since reveal.js tells of a fragment before it has noted which one is showing.
    Reveal.on(name, () => obeying || queueMicrotask(sendSlide));
  }
  if (isSpeaker) furnishDesk();
}

globalThis.Speaker = { isSpeaker, openWindow, connect };
