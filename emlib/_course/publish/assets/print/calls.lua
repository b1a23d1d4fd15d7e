-- A pandoc filter. An element with a `data-call` becomes the body of that function of book.typ.

local function called(element, raw, close)
  local call = element.attributes.call
  if call then
    element.content:insert(1, raw("typst", "#" .. call .. "["))
    element.content:insert(raw("typst", close))
  end
  return element.content
end

function Div(element)
  return called(element, pandoc.RawBlock, "]")
end

function Span(element)
  return called(element, pandoc.RawInline, "];")
end

function Str(element)
  -- First in a link or a table's cell, these would start a list or a heading.
  if element.text:match("^%d+%.$") or element.text:match("^[-+=/]+$") then
    return pandoc.RawInline("typst", '#"' .. element.text .. '";')
  elseif not element.text:match("['\"]") then
    return element
  end
  -- Typst curls a quotation mark, unless pandoc has escaped it.
  local pieces = pandoc.Inlines({})
  for words, marks in element.text:gmatch("([^'\"]*)(['\"]*)") do
    pieces:extend({ pandoc.Str(words), pandoc.RawInline("typst", marks) })
  end
  return pieces
end

-- A page does not end between a formula and the words that lead into it.
function Blocks(blocks)
  for index = 2, #blocks do
    local before, formula = blocks[index - 1], blocks[index].content
    if before.t == "Para" and formula and formula[1] and formula[1].mathtype == "DisplayMath" then
      before.content:insert(1, pandoc.RawInline("typst", "#block(width: 100%, sticky: true, par["))
      before.content:insert(pandoc.RawInline("typst", "])"))
      blocks[index - 1] = before
    end
  end
  return blocks
end

-- fitting.typ measures the columns.
function Table(element)
  element.colspecs = element.colspecs:map(function(column) return { column[1] } end)
  local markup = pandoc.write(pandoc.Pandoc({ element }), "typst", { wrap_text = "none" })
  return pandoc.RawBlock("typst", (markup:gsub("#table%(", "#fitted-table(", 1)))
end
