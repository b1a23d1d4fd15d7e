// Tunes Sphinx's search, whose own scripts have run by now.

const wordsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
const query = (new URLSearchParams(location.search).get("q") ?? "").toLowerCase();
const asked = wordsOf(query);

// What is marked is "k-means" as it was typed, and not every k.
const parseQuery = Search._parseQuery;
Search._parseQuery = (text) => {
  const parsed = parseQuery(text);
  const marked = query.split(/\s+/).filter((word) => word && !new Set(stopwords).has(word));
  localStorage.setItem("sphinx_highlight_terms", marked.join(" "));
  return parsed.with(3, new Set(marked));
};

// First the chapters with the words in their title, then those with the phrase in a heading, then
// the other chapters, then the API.
Scorer.score = ([page, title, anchor, , score]) => {
  if (page.startsWith("api/")) return score;
  const place = Search._index.docnames.indexOf(page);
  const named = asked.every((word) => wordsOf(title).some((each) => each.startsWith(word)));
  const headed = Object.entries(Search._index.alltitles).some(([heading, places]) =>
    places.some(([other]) => other === place) &&
    ` ${wordsOf(heading).join(" ")}`.includes(` ${asked.join(" ")}`)
  );
  const rank = named && !anchor ? 2000 - title.length : headed ? 1500 : 1000;
  return rank + score - place / 1000;
};

// An excerpt comes from fetching the page, which a page opened from a disk may not do.
DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";

Search.htmlToText = (html, anchor) => {
  const page = new DOMParser().parseFromString(html, "text/html");
  const part = page.getElementById(anchor.slice(1)) ?? page.querySelector("article");
  const clutter = "h1, .headerlink, .emlib-note, .cell, details, script, style";
  for (const node of part.querySelectorAll(clutter)) node.remove();
  for (const heading of part.querySelectorAll("h2, h3, h4")) heading.append(":");
  for (const node of part.querySelectorAll(".math")) {
    const tex = node.textContent.trim().slice(2, -2);
    node.textContent = /[\\{_^]/.test(tex) ? "…" : tex;
  }
  return part.textContent.replace(/\s+/g, " ").trim() || " ";
};
