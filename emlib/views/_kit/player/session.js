// Where the reader stands, the run that Python last gave, and what to ask it next.
import { same } from "./basics.js";

const REST_MS = 90; // a hand that has been still this long gets the rest of its run
const SETTLE_MS = 250; // and after this long, a kernel draws the still that a save will store
const PATIENCE_MS = 1500; // before we say why the picture is behind its controls
const LOST_MS = 5000; // before a new move stops waiting for the last answer

// The picture is of the controls' position, or else `note` says why not. With no Python to ask,
// the controls go only where there is a picture.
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
  #stored; // A page's runs. A notebook has none, since its code can change.
  #opening; // The first run, to which Reset can return with no Python.
  #whyLate;
  #connected = true;
  #asked = null; // The question that is on its way.
  #told = null; // The rank that Python last heard of.
  #settled = null; // The position at which a kernel last heard that the reader had stopped.
  #timer = null;
  #movedAt = 0;
  #behindSince = null; // Or since the last answer, if that is later.
  #note = "";

  constructor(explorer, { ask, stored, whyLate }) {
    [this.#explorer, this.#ask, this.#stored, this.#whyLate] = [explorer, ask, stored, whyLate];
  }

  get live() {
    return !!this.#ask && this.#connected;
  }

  get busy() {
    return this.live && (!!this.#asked || this.#lacksFrames || this.#unsettled);
  }

  get late() {
    return this.#behind && performance.now() >= this.#behindSince + PATIENCE_MS;
  }

  get note() {
    return this.late || !this.#connected ? this.#whyLate() : this.#note;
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

  get #lacksThisFrame() {
    return this.lastIndex >= 0 && !this.frameAt(this.index);
  }

  get #behind() {
    return this.runIsStale || this.#lacksThisFrame || (this.live && !!this.run.draft);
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
    const kept = this.#stored ?? (this.live ? [] : [this.#opening]);
    return [...kept, this.run].find((each) => same(start, each.values));
  }

  // Every change ends here. With `lagging`, a held handle is ahead of its picture.
  changed({ lagging = false } = {}) {
    if (!this.live) this.#returnToPicture();
    this.#behindSince = this.#behind ? this.#behindSince ?? performance.now() : null;
    this.#askIfDue();
    this.onchange({ lagging });
  }

  #returnToPicture() {
    if (this.runIsStale) this.values = this.run.values;
    if (!this.#lacksThisFrame) return;
    const away = (rank) => Math.abs(rank - this.ranks[this.index]);
    [this.wanted] = this.ranks.filter((rank) => this.run.frames[rank])
      .sort((a, b) => away(a) - away(b));
  }

  move(changes, rank = this.wanted) {
    [this.playing, this.wanted, this.#note] = [null, rank, ""];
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
    [this.playing, this.#note] = [null, ""];
    this.setIndex(index);
    this.changed();
  }

  // Python has moved the explorer, which outranks any answer that is still on its way.
  go({ values, rank, run }) {
    [this.values, this.wanted, this.run] = [values, rank, { ...run, values }];
    [this.#asked, this.#told, this.playing, this.#note] = [null, rank, null, ""];
    this.#settled = { values, rank };
    this.#opening ??= this.run;
    this.#stored &&= [this.run, ...this.#stored];
    this.changed();
  }

  say(words) {
    this.#note = words;
    this.changed();
  }

  connect(now) {
    if (now === this.#connected) return;
    [this.#connected, this.#asked, this.#settled] = [now, null, null];
    this.changed();
  }

  stop() {
    [this.playing, this.#ask] = [null, null];
    clearTimeout(this.#timer);
  }

  // One question at a time, and always about the latest position.
  #askIfDue() {
    clearTimeout(this.#timer);
    if (!this.live) return;
    const asked = this.#asked;
    if (asked && (this.#movedAt - asked.at < LOST_MS || same(this.values, asked.values))) {
      if (this.#behind) this.#at(performance.now() + PATIENCE_MS / 5, () => this.changed());
    } else if (this.runIsStale) {
      this.#send({ hurry: true });
    } else if (!this.run.failed && (this.#lacksFrames || this.#stepIsNews)) {
      const rested = this.#movedAt + REST_MS;
      const mayMoveOn = (this.held || this.run.draft) && performance.now() < rested;
      if (mayMoveOn) this.#at(rested, () => this.#askIfDue());
      else this.#send({ hurry: false });
    } else if (this.#unsettled) {
      const due = this.#movedAt + SETTLE_MS;
      if (performance.now() < due) this.#at(due, () => this.#askIfDue());
      else this.#send({ hurry: false, settled: true });
    }
  }

  // An iteration that was typed, and lies between the run's steps.
  get #stepIsNews() {
    const { ranks, wanted } = this;
    const wasTyped = this.run.anyIteration && !ranks.includes(wanted) && wanted < ranks.at(-1);
    return this.#told !== wanted && !this.playing && wasTyped;
  }

  get #unsettled() {
    if (this.#stored || this.playing || this.held || this.run.failed) return false;
    return this.#settled?.values !== this.values || this.#settled.rank !== this.wanted;
  }

  #at(time, action) {
    this.#timer = setTimeout(action, time - performance.now());
  }

  #send({ hurry, settled = false }) {
    const { values, wanted, run } = this;
    const have = hurry || run.draft ? [] : Object.keys(run.frames).map(Number);
    const question = { values, at: performance.now() };
    [this.#asked, this.#told] = [question, wanted];
    this.#settled = settled ? { values, rank: wanted } : null;
    this.#ask({ values, rank: wanted, have, hurry, settled }).then((answer) => {
      if (this.#asked !== question) return; // Something newer has taken its place.
      const frames = { ...(have.length ? this.run.frames : {}), ...answer.frames };
      this.run = { backdrop: this.run.backdrop, ...answer, frames, values };
      [this.#asked, this.#behindSince] = [null, null];
      this.changed();
    });
    this.#askIfDue(); // To start the wait for a slow answer.
  }
}
