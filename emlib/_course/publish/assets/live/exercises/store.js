// The reader's answers. `localStorage` is their only home, so that all tabs show the same ones.
// An answer is a draft (`blanks`, `source`, `inCode`), the verdict that it earned (`status`,
// `words`, and in `uses` the keys of the stages on which that rests), and a `previous` draft.
const ANSWERS_FORMAT = 1;
const pageKey = (path) => `emlib:${decodeURI(path).replace(/\.html$/, "")}`;

export const answerEvents = new EventTarget();
const announceAnswers = () => answerEvents.dispatchEvent(new Event("change"));
addEventListener("storage", announceAnswers);
addEventListener("pageshow", announceAnswers); // A page that Back restores has missed its events.

let unsavedAnswers = {};
export const isUnsaved = (key) => key in unsavedAnswers;

export function storedPage(path) {
  try {
    const page = JSON.parse(localStorage.getItem(pageKey(path)));
    if (page?.format === ANSWERS_FORMAT && page.answers) return page;
    return { format: page?.format ?? ANSWERS_FORMAT, answers: {} };
  } catch {
    return { format: ANSWERS_FORMAT, answers: {} };
  }
}

export const pageAnswers = () => ({ ...storedPage(location.pathname).answers, ...unsavedAnswers });

/** `changed` holds whole answers by key, and `keys` names all the exercises of the page. */
export function storeAnswers(changed, keys) {
  Object.assign(unsavedAnswers, changed);
  const page = { ...storedPage(location.pathname), answers: pageAnswers(), keys };
  try {
    if (page.format !== ANSWERS_FORMAT) return; // A later release's is not ours to replace.
    localStorage.setItem(pageKey(location.pathname), JSON.stringify(page));
    unsavedAnswers = {};
  } catch {
    // They stay unsaved, and the page says so.
  } finally {
    announceAnswers();
  }
}
