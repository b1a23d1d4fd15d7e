// The book's cover, its contents, and the page that opens a part.

#let accent = rgb("#005C91")
#let grey = luma(95)

#let page-of(target) = context counter(page).at(target).first()

// "4. Two coins" is chapter 4. A project has no number.
#let split-number(body) = {
  let (first, ..rest) = if body.has("children") { body.children } else { (body,) }
  let found = first.at("text", default: "").match(regex("^(\d+)\.$"))
  if found == none or rest == () { (none, body) } else { (found.captures.first(), rest.slice(1).join()) }
}

// EM on the mean of the second of two unit normals: each bound touches the log-likelihood
// at one estimate, and has its top at the next.
#let climb(width, height) = {
  let data = (0.3, 0.9, 1.4, 2.9)
  let bump(x) = calc.exp(-x * x / 2)
  let likelihood(mean) = data.map(x => calc.ln(bump(x) + bump(x - mean))).sum()
  let (left, right, low, high) = (-2.4, 3.6, -6.6, 0.4)
  let at(x, y) = ((x - left) / (right - left) * width, (high - y) / (high - low) * height)
  let graph(f, stroke) = {
    let (first, ..rest) = range(241).map(i => left + i / 240 * (right - left)).map(x => at(x, f(x)))
    place(top + start, curve(stroke: stroke, curve.move(first), ..rest.map(curve.line)))
  }
  let (mean, means) = (-1.25, ())
  block(width: width, height: height, clip: true, {
    for _ in range(5) {
      let r = data.map(x => bump(x - mean) / (bump(x) + bump(x - mean)))
      let q(m) = -r.zip(data).map(((r, x)) => r * calc.pow(x - m, 2) / 2).sum()
      graph(m => likelihood(mean) + q(m) - q(mean), 1.1pt + rgb("#E3B3DC"))
      means.push(mean)
      mean = r.zip(data).map(((r, x)) => r * x).sum() / r.sum()
    }
    graph(likelihood, 3pt + white)
    for (x, y) in means.map(m => at(m, likelihood(m))) {
      place(top + start, dx: x - 5pt, dy: y - 5pt, circle(radius: 5pt, fill: rgb("#EFAE3C")))
    }
  })
}

#let cover = page(fill: rgb("#0B3A5B"), margin: 0pt, {
  set text(white)
  place(bottom, climb(210mm, 165mm))
  pad(x: 26mm, top: 52mm, {
    block(below: 9mm, text(46pt, weight: "bold", sys.inputs.course))
    text(18pt, style: "italic")[A course on Expectation-Maximization]
  })
})

#let chapters-after(part) = {
  let later = query(heading.where(level: 1).or(<summary>).or(heading.where(level: 2)).after(part.location(), inclusive: false))
  later.slice(0, later.position(it => it.at("level", default: 0) == 1))
}

#let part-page(it) = page(header: none, footer: none, {
  v(55mm)
  block(below: 14mm, text(34pt, accent, it.body))
  set text(11.5pt, weight: "regular")
  context for (summary, chapter) in chapters-after(it).windows(2) {
    if summary.func() == metadata {
      block(below: 1.5em, link(chapter.location())[
        #strong(chapter.body)#h(1fr)#page-of(chapter.location())\ #text(grey, summary.value)
      ])
    }
  }
})

#let contents = {
  v(1fr)
  text(10pt)[
    *About this book.* It is printed from the course's notebooks (emlib #sys.inputs.version), which
    compute its tables and figures. An _explorer_ is a picture whose start you can drag: here it
    stands still, so open the notebook or the course's site when the text asks you to move it.
    The imports are left out, and so is code that only draws a figure or sets a table.
    Hints and solutions are at the back.
  ]
  pagebreak()
  block(inset: (top: 18mm), below: 10mm, text(27pt, accent, weight: "bold")[Contents])
  set par(justify: false)
  context {
    let all = query(heading).filter(it => it.level <= 3 and it.outlined)
    for (index, it) in all.enumerate() {
      if it.level == 1 {
        block(above: 1.9em, sticky: true, text(13pt, accent, weight: "bold", it.body))
      } else if it.level == 2 {
        let later = all.slice(index + 1)
        let sections = later.slice(0, later.position(next => next.level < 3))
        block(breakable: false, above: 1.1em, {
          link(it.location())[#strong(it.body) #box(width: 1fr, repeat(gap: 3pt, text(grey)[.])) #page-of(it.location())]
          set text(9pt, grey)
          if sections != () { block(above: 0.7em, inset: (left: 1.4em, right: 3em), sections
            .map(each => box(link(each.location())[#each.body~#emph(page-of(each.location()))]))
            .join[#h(1.1em, weak: true)]) }
        })
      }
    }
  }
}
