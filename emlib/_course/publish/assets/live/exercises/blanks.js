// From what is typed in the boxes of an exercise to its code, and back.
const PERCENTAGE = /(\d+\.?\d*|\.\d+)(?:%(?![\w(.])| %(?!\s*[\w(.]))/g; // But not 7 % 2.
const PYTHON_SIGNS = { "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "^": "**" };
const LABEL = /(^|[,;\s])[\p{L}_][\p{L}\p{M}\p{N}_]*(\([^()]*\))?\s*[=≈](?!=)/gu; // θ = or p(a) ≈
const THOUSANDS = /^-?[1-9]\d{0,2},\d{3}((,\d{3})+(\.\d+)?|\.\d+)$/;
const NEEDS_NO_BRACKETS = /^(-?[\d.]+(e-?\d+)?|\([^()]*\)|\[[^[\]]*\])$/;

/** Numbers as people write them, in Python. `single` says that the box takes one number. */
export function asMeant(typed, single) {
  let text = `${typed ?? ""}`.replace(/[−–×·÷^]/g, (sign) => PYTHON_SIGNS[sign]).trim();
  const unlabelled = text.replace(LABEL, "$1").trim();
  if (!/\w\(/.test(unlabelled)) text = unlabelled; // In a call, it was a keyword.
  if (single && THOUSANDS.test(text)) text = text.replaceAll(",", "");
  // A comma is a decimal point where it cannot be what parts the numbers.
  const decimalCommas = single ? /^-?\d+,\d+ ?%?$/ : /^-?\d+,\d+%?([;\s]+-?\d+(,\d+)?%?)+$/;
  if (decimalCommas.test(text)) text = text.replaceAll(",", ".");
  text = text.replace(PERCENTAGE, (_, number) => Number(`${number}e-2`));
  if (!single) text = text.replace(/([\d.])\s+(?=-?[\d.])/g, "$1, ");
  return text.replace(/\s*;\s*/g, ", ").replace(/\s+/g, " ");
}

export function filledIn({ pieces, options, single }, blanks = []) {
  function python(typed) {
    if (options) return typed ? JSON.stringify(typed) : "...";
    const text = asMeant(typed, single);
    return !text ? "..." : NEEDS_NO_BRACKETS.test(text) ? text : `(${text})`;
  }
  return pieces.map((piece, i) => (i ? python(blanks[i - 1]) : "") + piece).join("");
}

/** The entries that give exactly this code, if any do. */
export function blanksOf(about, code) {
  const literal = (piece) => piece.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
  const found = code.match(`^${about.pieces.map(literal).join("(.+?)")}$`);
  const blanks = found?.slice(1).map((text) => text.replace(/^\.\.\.$|^["(](.*)[")]$/, "$1"));
  const offered = !about.options || about.options.includes(blanks?.[0]);
  return blanks && offered && filledIn(about, blanks) === code ? blanks : null;
}
