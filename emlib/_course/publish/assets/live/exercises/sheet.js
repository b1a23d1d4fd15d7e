// The exercises of a page, and every way in which an answer changes. None of it touches the page.
import { blanksOf, filledIn } from "./blanks.js";
import { pageAnswers, storeAnswers } from "./store.js";

const draftOf = ({ blanks, source, inCode } = {}) => ({ blanks, source, inCode });

/** `about` is what the build found: see trial.py. `sheet` lists the page's exercises. */
export class Exercise {
  constructor(about, sheet, heading) {
    const before = (name) => sheet.filter((other) => other.about[name] === about[name]).length;
    const twins = before("key");
    this.key = twins ? `${about.key} #${twins + 1}` : about.key;
    this.stagesBefore = about.stage ? sheet.filter((other) => other.about.stage) : [];
    this.name = `“${heading ?? `Stage ${this.stagesBefore.length + 1}`}”`;
    [this.about, this.sheet, this.marksBefore] = [about, sheet, before("mark")];
  }

  get answer() {
    return pageAnswers()[this.key] ?? {};
  }

  get draft() {
    return draftOf(this.answer);
  }

  get inCode() {
    return this.#isCode(this.draft);
  }

  /** The reader's part of the cell. */
  code(draft = this.draft) {
    if (draft.source !== undefined && this.#isCode(draft)) return this.#withoutCheck(draft.source);
    return this.about.pieces ? filledIn(this.about, draft.blanks) : this.about.starter;
  }

  /** The whole cell, as in a notebook. A draft's `source` is one. */
  cell(code = this.code()) {
    return `${code}\n${this.about.check}`;
  }

  isAnswered(draft = this.draft) {
    return this.code(draft).trim() !== this.about.starter.trim();
  }

  /** The draft that a notebook's cell amounts to. */
  draftFrom(source) {
    const blanks = this.about.pieces && blanksOf(this.about, this.#withoutCheck(source));
    return blanks ? { blanks } : { source, inCode: true };
  }

  /** New code loses its verdict, and so does every stage that rested on the old. */
  edit(changes) {
    const edited = { ...this.answer, ...changes };
    if (this.code(edited) === this.code()) return this.#store({ [this.key]: edited });
    const stale = Object.entries(pageAnswers()).filter(([_, { uses }]) => uses?.includes(this.key));
    const unjudged = ([key, answer]) => [key, { ...draftOf(answer), previous: answer.previous }];
    this.#store(Object.fromEntries([...stale, [this.key, edited]].map(unjudged)));
  }

  /** What was there can be brought back. */
  replace(draft) {
    this.edit({ ...draftOf(draft), previous: this.#holdsWork() ? this.draft : undefined });
  }

  judge({ status, words, uses }) {
    const keys = uses.map((place) => this.stagesBefore[place].key);
    this.#store({ [this.key]: { ...this.answer, status, words, uses: keys } });
  }

  #isCode({ source, inCode }) {
    return !this.about.pieces || (inCode ?? source !== undefined);
  }

  #holdsWork() {
    return [true, false].some((inCode) => this.isAnswered({ ...this.draft, inCode }));
  }

  /** A check that was given another answer, as in `check(q, 0.7)`, leaves `answer = 0.7`. */
  #withoutCheck(source) {
    const { check, mark } = this.about, text = `\n${source}`;
    const at = text.lastIndexOf(`\n${check}`);
    if (at >= 0) return (text.slice(0, at) + text.slice(at + 1 + check.length)).replace(/^\n/, "");
    const name = check.slice(mark.length).match(/^(\w+)\)/)?.[1];
    const given = (line) =>
      name && line.startsWith(mark) && line.slice(mark.length).match(/(.+)\)\s*$/);
    return source.split("\n").map((line) => given(line) ? `${name} = ${given(line)[1]}` : line)
      .join("\n");
  }

  #store(changed) {
    storeAnswers(changed, this.sheet.map(({ key }) => key));
  }
}
