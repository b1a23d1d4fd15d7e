// Marks the words that were searched for. Sphinx's own way rewrites the page, and so breaks
// pictures and formulas.

SphinxHighlight.highlightSearchWords = () => {
  const words = localStorage.getItem("sphinx_highlight_terms")?.match(/\S+/g) ?? [];
  localStorage.removeItem("sphinx_highlight_terms");
  if (!words.length || !CSS.highlights) return;
  const pattern = new RegExp(words.map((word) => word.replace(/\W/g, "\\$&")).join("|"), "gi");
  const texts = document.createTreeWalker(document.querySelector("article"), NodeFilter.SHOW_TEXT);
  const marks = new Highlight();
  while (texts.nextNode()) {
    for (const { 0: word, index } of texts.currentNode.data.matchAll(pattern)) {
      const range = new Range();
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + word.length);
      marks.add(range);
    }
  }
  CSS.highlights.set("found", marks);
};

SphinxHighlight.hideSearchWords = () => CSS.highlights?.delete("found");
