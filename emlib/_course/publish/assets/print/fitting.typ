// Nothing may run off the page, since paper does not scroll.

#let shrunk(body) = layout(room => {
  let width = measure(body).width
  if width <= room.width { block(width: 100%, body) } else {
    align(center, scale(room.width / width * 100%, reflow: true, box(width: width, body)))
  }
})

// As a browser does: every column has room for its longest word, and they share what is left.
// If the longest words do not fit, the whole table shrinks.
#let fitted-table(columns: 1, ..given) = {
  set text(9.5pt)
  set par(justify: false, leading: 0.5em)
  let cells = given.pos()
    .map(child => if child.func() in (table.header, table.footer) { child.children } else { child })
    .flatten()
    .filter(child => child.func() != table.hline)
    .map(child => if child.func() == table.cell { child } else { table.cell(child) })
  let ruled(widths) = block(
    stroke: (y: 0.7pt), inset: (y: 1pt), breakable: cells.len() > 12 * columns,
    table(columns: widths, ..given),
  )
  let spans(cell) = cell.at("colspan", default: 1) * cell.at("rowspan", default: 1) > 1
  if cells == () or cells.any(spans) { shrunk(ruled(columns)) } else {
    layout(room => {
      let widest(wrap) = range(columns).map(column => 10.1pt + calc.max(
        ..cells.chunks(columns).map(row => measure(wrap(row.at(column).body)).width),
      ))
      let widths = widest(body => body)
      if widths.sum() > room.width {
        let least = widest(body => { show " ": linebreak(); body })
        let spare = calc.max(room.width - least.sum(), 0pt) / calc.max(widths.sum() - least.sum(), 1pt)
        widths = least.zip(widths).map(((low, high)) => low + (high - low) * spare)
      }
      if widths.sum() > room.width + 1pt { shrunk(ruled(widths)) } else { ruled(widths) }
    })
  }
}
