// The look of everything that is printed. Its fonts come with Typst.
#import "fitting.typ": fitted-table, shrunk
#import "front.typ": accent, contents, cover, grey, page-of, part-page, split-number

#let form = sys.inputs.layout
#let pale = rgb("#F1F6FA")
#let green = rgb("#008561")

// What the manuscript calls

#let summary(body) = [#metadata(body)<summary>]
#let see(target, body) = link(target)[#body#text(0.85em, grey, weight: "regular")[~(p.~#page-of(target))]]
#let pointer(target, kind) = block(above: 0.7em, below: 0.7em, width: 100%, align(right, link(
  target,
  text(0.85em, grey, style: "italic")[#kind on page #page-of(target)],
)))
#let answer(question, own, body) = block(sticky: true, above: 1.3em, below: 0.7em)[
  #metadata(none)#own#strong(body)#h(1fr)#link(question, text(0.85em, grey)[page #page-of(question)])
]
#let back-matter(body) = {
  if form != "book" { pagebreak(weak: true) }
  set text(10pt)
  show heading.where(level: 3): set heading(outlined: false, bookmarked: true)
  body
}
#let ruled(colour, body) = block(
  width: 100%, stroke: (left: 1.5pt + colour), inset: (left: 10pt, y: 3pt), body,
)
#let fold(body) = ruled(luma(190), body)
#let fold-name(body) = block(sticky: true, below: 0.7em, emph(body))
#let solution(name, body) = ruled(green, {
  set text(0.95em)
  block(sticky: true, below: 0.7em, text(green, smallcaps(name)))
  body
})
#let output(body) = {
  show raw.where(block: true, lang: "txt"): set block(above: 0.6em)
  // A line that leads into a table is its caption.
  show par: it => block(sticky: true, above: 1.3em, below: 0.7em, width: 100%, align(center, text(0.92em, it)))
  body
}

#let words(body) = if body.has("text") { body.text } else if body.has("children") {
  body.children.map(words).sum(default: "")
} else if body.func() == smartquote { "'" } else { " " }
#let picture(file, width, alt) = box(width: width, layout(room => {
  let whole = image(file, width: room.width, alt: words(alt))
  let tallest = if form == "lecture" { 62mm } else { 170mm }
  if measure(whole).height <= tallest { whole } else {
    align(center, image(file, height: tallest, alt: words(alt)))
  }
}))
#let plate(body) = block(breakable: false, width: 100%, above: 1.3em, below: 1.4em, align(center, body))
#let legend(name, body) = block(above: 0.6em, inset: (x: 2em), {
  set text(0.88em, hyphenate: false)
  set par(justify: false)
  [#text(accent, smallcaps(name))#h(0.6em)#body]
})
#let caption(body) = if form != "lecture" and words(body).trim() != "" { legend[Figure][#body] }
#let explorer(body) = legend[Explorer][#body]

#let slide(body) = {
  set par(justify: false)
  show heading: it => block(below: 0.9em, sticky: true, text(13pt, accent, it.body))
  let framed(breakable) = block(
    width: 100%, inset: 11pt, radius: 3pt, stroke: 0.5pt + luma(170), breakable: breakable, body,
  )
  block(above: 1.2em, layout(room => framed(measure(framed(false), width: room.width).height > 200mm)))
}
#let notes(body) = {
  show quote: it => it.body
  block(above: 0.7em, below: 1.6em, pad(left: 11pt, ruled(green, text(0.9em, body))))
}

// What pandoc calls

#let horizontalrule = align(center, line(length: 30%, stroke: 0.5pt + grey))
// It writes TeX's \big( as a scaled bracket, which would be bold and overlap its neighbours.
#let scale(x: 100%, y: 100%, body) = math.stretch(body, size: y)

// The pages

#let running-head = context {
  let mine(it) = it.location().page() == here().page()
  let title = query(heading.where(level: 2).before(here())).at(-1, default: none)
  if title != none and not query(heading.where(level: 2)).any(mine) {
    let sections = query(heading.where(level: 3).after(title.location()))
      .filter(it => it.location().page() <= here().page())
    set text(9pt, grey)
    smallcaps(title.body)
    if sections != () and form != "lecture" [#h(1fr)#emph(sections.last().body)]
  }
}

#let title(it) = if form == "book" {
  let (number, name) = split-number(it.body)
  pagebreak(weak: true)
  block(inset: (top: 18mm), below: 12mm, width: 100%, {
    if number != none { block(below: 5mm, text(13pt, grey, weight: "regular", smallcaps[Chapter #number])) }
    block(below: 5mm, text(27pt, accent, name))
    line(length: 100%, stroke: 0.6pt + accent)
  })
} else {
  block(below: 7mm, width: 100%, sticky: true, {
    block(below: 4mm, text(10pt, grey, weight: "regular", smallcaps[#sys.inputs.course#h(1fr)#sys.inputs.edition]))
    block(below: 4mm, text(21pt, accent, it.body))
    line(length: 100%, stroke: 0.6pt + accent)
  })
}

#let course(body) = {
  set document(title: sys.inputs.title)
  set page("a4", margin: (x: 26mm, top: 27mm, bottom: 26mm))
  set text(11pt, font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans Mono"), lang: "en", region: "GB")
  set par(justify: true, leading: 0.62em, spacing: 1em)
  set list(indent: 0.6em, spacing: 0.75em)
  set enum(indent: 0.4em, spacing: 0.75em)
  show link: it => if type(it.dest) == str { text(accent, it) } else { it }

  show heading: set par(justify: false)
  show heading: set text(11.5pt, hyphenate: false)
  show heading: set block(above: 1.6em, below: 0.85em)
  show heading.where(level: 3): set text(15pt, accent)
  show heading: it => {
    show regex("\[\d+ marks?\]"): marks => [#h(1fr)#text(10.5pt, black, weight: "regular", marks)]
    it
  }
  show heading.where(level: 1): part-page
  show heading.where(level: 2): title

  show quote.where(block: true): set block(above: 1em, below: 1em)
  show quote.where(block: true): it => layout(room => {
    let boxed(breakable) = block(
      width: 100%, inset: 10pt, fill: pale, stroke: (left: 2pt + accent), breakable: breakable, it.body,
    )
    boxed(measure(boxed(false), width: room.width).height > 110mm)
  })
  show math.equation.where(block: true): shrunk
  show math.equation.where(block: false): it => context if measure(it).width < 30mm { box(it) } else { it }

  show raw: set text(font: "DejaVu Sans Mono", size: 1.02em)
  // A line of 100 characters fits. A longer one wraps, even if it has no spaces.
  show raw.where(block: true): it => {
    set text(7.2pt)
    set par(justify: false, leading: 0.68em)
    show regex("\S{60,}"): long => long.text.clusters().join(sym.zws)
    let printed = it.lang == "txt"
    block(
      width: 100%, inset: (x: 6pt, y: if printed { 3pt } else { 6pt }), radius: 2pt,
      fill: if not printed { luma(246) }, breakable: it.lines.len() > 14, it,
    )
  }

  show figure: set block(breakable: true, above: 1em, below: 1.3em)
  set table(stroke: none, inset: (x: 5pt, y: 3.6pt))
  set table.hline(stroke: 0.4pt)

  if form == "book" {
    cover
    set page(numbering: "i")
    contents
    pagebreak()
    counter(page).update(1)
  }
  set page(numbering: "1", header: running-head, footer: context align(center, text(9.5pt, grey,
    if form == "book" { counter(page).display() } else { counter(page).display("1 of 1", both: true) },
  )))
  body
}
