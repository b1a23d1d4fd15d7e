// Where the reader stands, the run that Python last gave, and what to ask it next.
import { same } from "./basics.js";

const REST_MS = 90; // a hand that has been still this long gets the rest of its run
const PATIENCE_MS = 1500; // before we say that the kernel is slow
const LOST_MS = 5000; // before a new move stops waiting for the last answer
const WAITING = "Waiting for the kernel. If it is not busy, choose Run ▸ Run All Cells.";
const GONE = "The kernel has stopped. This run still plays; a new start needs Run ▸ Run All Cells.";

// A step is known by its rank, which is the same in every run, or by its index in this run.
export class Session {
  values; // Of the controls. The browser owns these,
  wanted; // and the rank of the step.
  run; // The latest from Python, perhaps for older values.
  playing = null; // While Play runs: its beat. Any move ends it.
  held = false; // Whether the hand is on a handle or a grid.
  erasing = new Set(); // The names of the grids on which a stroke takes ink away.
  onchange = () => {};

  #explorer;
  #ask;
  #stored;
  #inNotebook;
  #connected = true;
  #asked = null; // The question that is on its way.
  #told = null; // The rank that Python last heard of.
  #timer = null;
  #movedAt = 0;
  #note = "";

  constructor(explorer, ask, stored) {
    [this.#explorer, this.#ask, this.#stored] = [explorer, ask, stored];
    this.#inNotebook = !stored;
  }

  get live() {
    return !!this.#ask && this.#connected;
  }

  get busy() {
    return this.live && (!!this.#asked || this.#lacksFrames);
  }

  get note() {
    return this.#connected || !this.#inNotebook ? this.#note : GONE;
  }

  get ranks() {
    return this.run.steps.map(([rank]) => rank);
  }

  get index() {
    return Math.max(this.ranks.findLastIndex((rank) => rank <= this.wanted), 0);
  }

  get lastIndex() {
    return this.run.steps.length - 1;
  }

  get runIsStale() {
    return !same(this.values, this.run.values);
  }

  get #lacksFrames() {
    return !!this.run.draft || this.ranks.some((rank) => !this.run.frames[rank]);
  }

  frameAt(index) {
    return this.run.frames[this.ranks[index]];
  }

  canShow(start) {
    return this.live || !!this.#runFor(start);
  }

  #runFor(start) {
    return [...this.#stored ?? [], this.run].find((each) => same(start, each.values));
  }

  // Every change ends here. With `lagging`, a held handle is ahead of its picture.
  changed({ lagging = false } = {}) {
    this.#askIfDue();
    this.onchange({ lagging });
  }

  move(changes, rank = this.wanted) {
    [this.playing, this.wanted] = [null, rank];
    if (!same(changes, this.values)) {
      this.values = { ...this.values, ...changes };
      this.#movedAt = performance.now();
    }
    const ready = this.#runFor(this.values) ?? this.run;
    if (ready !== this.run) [this.run, this.#asked] = [ready, null]; // Its answer is out of date.
    this.changed({ lagging: this.held && this.runIsStale });
  }

  hold(now) {
    this.held = now;
    this.changed();
  }

  // The end of this run stands for the end of any other, however long that is.
  setIndex(index) {
    if (this.lastIndex < 0) return;
    const atEnd = index >= this.lastIndex && index > 0;
    this.wanted = atEnd ? this.#explorer.last : this.ranks[Math.max(index, 0)];
  }

  stepTo(index) {
    this.playing = null;
    this.setIndex(index);
    this.changed();
  }

  // Python has moved the explorer, which outranks any answer that is still on its way.
  go({ values, rank, run }) {
    [this.values, this.wanted, this.run] = [values, rank, { ...run, values }];
    [this.#asked, this.#told, this.playing, this.#note] = [null, rank, null, ""];
    this.#stored &&= [this.run, ...this.#stored];
    this.changed();
  }

  say(words) {
    this.#note = words;
    this.changed();
  }

  connect(now) {
    if (now === this.#connected) return;
    [this.#connected, this.#asked, this.values] = [now, null, this.run.values];
    this.changed();
  }

  stop() {
    [this.playing, this.#ask] = [null, null];
  }

  // One question at a time, and always about the latest position.
  #askIfDue() {
    clearTimeout(this.#timer);
    if (!this.live) return;
    const asked = this.#asked;
    if (asked && (this.#movedAt - asked.at < LOST_MS || same(this.values, asked.values))) {
      if (this.runIsStale && this.#inNotebook && !this.#note) {
        this.#at(asked.at + PATIENCE_MS, () => this.say(WAITING));
      }
    } else if (this.runIsStale) {
      this.#send({ hurry: true });
    } else if (!this.run.failed && (this.#lacksFrames || this.#stepIsNews)) {
      const rested = this.#movedAt + REST_MS;
      const mayMoveOn = (this.held || this.run.draft) && performance.now() < rested;
      if (mayMoveOn) this.#at(rested, () => this.#askIfDue());
      else this.#send({ hurry: false });
    }
  }

  // A kernel keeps track of every step. The site's Python need only draw one that was typed.
  get #stepIsNews() {
    const { ranks, wanted } = this;
    const wasTyped = this.run.anyIteration && !ranks.includes(wanted) && wanted < ranks.at(-1);
    return this.#told !== wanted && !this.playing && (this.#inNotebook || wasTyped);
  }

  #at(time, action) {
    this.#timer = setTimeout(action, time - performance.now());
  }

  #send({ hurry }) {
    const { values, wanted, run } = this;
    const have = hurry || run.draft ? [] : Object.keys(run.frames).map(Number);
    const question = { values, at: performance.now() };
    [this.#asked, this.#told] = [question, wanted];
    this.#ask({ values, rank: wanted, have, hurry }).then((answer) => {
      if (this.#asked !== question) return; // Something newer has taken its place.
      const frames = { ...(have.length ? this.run.frames : {}), ...answer.frames };
      this.run = { backdrop: this.run.backdrop, ...answer, frames, values };
      [this.#asked, this.#note] = [null, ""];
      this.changed();
    });
    this.#askIfDue(); // To start the wait for a slow kernel.
  }
}
