// Nothing may run off the page, since paper does not scroll.

#let shrunk(body) = layout(room => {
  let width = measure(body).width
  if width <= room.width { block(width: 100%, body) } else {
    align(center, scale(room.width / width * 100%, reflow: true, box(width: width, body)))
  }
})

// As a browser does: every column has room for its longest word, and they share what is left.
// If the longest words do not fit, the whole table shrinks.
#let fitted-table(it) = if it.columns.any(width => width != auto) { it } else {
  let (children, ..style) = it.fields()
  let cells = children
    .map(child => if child.has("children") { child.children } else { child })
    .flatten()
    .filter(child => child.func() == table.cell)
  let ruled(body) = block(stroke: (y: 0.7pt), inset: (y: 1pt), breakable: cells.len() > 12 * it.columns.len(), body)
  let spans(cell) = cell.at("colspan", default: 1) * cell.at("rowspan", default: 1) > 1
  if cells == () or cells.any(spans) { return shrunk(ruled(it)) }
  layout(room => {
    let widest(wrap) = range(it.columns.len()).map(column => 10.1pt + calc.max(
      ..cells.chunks(it.columns.len()).map(row => measure(wrap(row.at(column).body)).width),
    ))
    let widths = widest(body => body)
    if widths.sum() > room.width {
      let least = widest(body => { show " ": linebreak(); body })
      let spare = calc.max(room.width - least.sum(), 0pt) / calc.max(widths.sum() - least.sum(), 1pt)
      widths = least.zip(widths).map(((low, high)) => low + (high - low) * spare)
    }
    let sized = ruled(table(..style, columns: widths, ..children))
    if widths.sum() > room.width + 1pt { shrunk(sized) } else { sized }
  })
}
