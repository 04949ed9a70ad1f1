-- Write maths as formatted text in the places where an equation cannot go.
--
-- Pandoc puts a PowerPoint equation only in a slide's body. Elsewhere it loses the equation, or
-- writes a file that will not open. A browser's window for the speaker's notes has no MathJax.

local ACCENTS = {
  ["‾"] = "\u{304}", ["¯"] = "\u{304}", ["\u{304}"] = "\u{304}", ["\u{305}"] = "\u{304}",
  ["^"] = "\u{302}", ["\u{302}"] = "\u{302}",
  ["~"] = "\u{303}", ["\u{303}"] = "\u{303}",
}
local FUNCTION_APPLICATION = "\u{2061}"
local ENTITIES = {
  ["&lt;"] = "<", ["&gt;"] = ">", ["&amp;"] = "&", ["&quot;"] = '"', ["&#39;"] = "'",
  ["&#8289;"] = FUNCTION_APPLICATION,
}

local function set_of(words)
  local set = {}
  for word in words:gmatch("%S+") do set[word] = true end
  return set
end

local SPACED = set_of("= ≠ < > ≤ ≥ ≈ ∝ ∼ ∈ → ⇒ ∣ + − ± × ⋅ ·")
local SIGNS = set_of("+ − ±")
local OPENING = set_of("( [ { ,")
local RAISED_ALREADY = set_of("′ ″ ‴")

-- Pandoc's MathML for a formula, as a tree of {tag, attributes, text, children...}.
local function tree_of(formula)
  local document = pandoc.Pandoc({ pandoc.Plain({ pandoc.Math("InlineMath", formula.text) }) })
  local mathml = pandoc.write(document, "html", { html_math_method = "mathml", wrap_text = "none" })
  local open = { {} }
  for closing, tag, attributes, text in mathml:gmatch("<(/?)(%w+)([^>]*)>([^<]*)") do
    if closing == "/" then
      table.remove(open)
    else
      local node = { tag = tag, attributes = attributes, text = text:gsub("&#?%w+;", ENTITIES) }
      table.insert(open[#open], node)
      if not attributes:find("/$") then table.insert(open, node) end
    end
  end
  return open[1][1]
end

local written

local function joined(...)
  local inlines = pandoc.Inlines({})
  for _, part in ipairs({ ... }) do
    inlines:extend(type(part) == "string" and { pandoc.Str(part) } or part)
  end
  return inlines
end

local function unwrapped(node)
  while node.tag == "mrow" and #node == 1 do node = node[1] end
  return node
end

-- On one line, a part of a fraction or a root needs brackets unless it is a single symbol.
local function bracketed(node)
  local tag = unwrapped(node).tag
  if tag == "mrow" or tag == "mfrac" then return joined("(", written(node), ")") end
  return written(node)
end

-- What a power is taken of. Without brackets, the square of a/b would read as a over b squared.
local function base(node)
  if unwrapped(node).tag == "mfrac" then return bracketed(node) end
  return written(node)
end

local function is_function_name(node)
  return #node == 2 and node[2].text == FUNCTION_APPLICATION
end

local function row(node)
  local inlines = pandoc.Inlines({})
  for place, child in ipairs(node) do
    local before = node[place - 1]
    local after = node[place + 1]
    local is_first = not before or OPENING[before.text] or SPACED[before.text]
    local has_factor_after = after and (after.tag ~= "mo" or after.text == "(")
    if SPACED[child.text] and not (SIGNS[child.text] and is_first) then
      if before then inlines:insert(pandoc.Space()) end
      inlines:insert(pandoc.Str(child.text))
      if after then inlines:insert(pandoc.Space()) end
    elseif child.tag == "mfrac" and (has_factor_after or not is_first) then
      inlines:extend(bracketed(child))
    elseif child.tag == "msqrt" and has_factor_after then
      inlines:extend(joined("(", written(child), ")"))
    elseif child.text == "," and after and not after.text:find("^%d%d%d$") then
      -- A comma in a list takes a space, and one in 10,000 does not.
      inlines:insert(pandoc.Str(", "))
    elseif is_function_name(child) then
      if before and before.tag ~= "mo" then inlines:insert(pandoc.Space()) end
      inlines:extend(written(child))
      if after and after.tag ~= "mo" and after.tag ~= "mrow" then inlines:insert(pandoc.Space()) end
    elseif child.text ~= FUNCTION_APPLICATION then
      inlines:extend(written(child))
    end
  end
  return inlines
end

-- Text has one level of subscripts and superscripts. A second is written with _ or ^.
local function script(node, make)
  if RAISED_ALREADY[node.text] then return written(node) end
  local function flattened(sign)
    return function(inner)
      local is_single = utf8.len(pandoc.utils.stringify(inner)) == 1
      return is_single and joined(sign, inner.content) or joined(sign .. "(", inner.content, ")")
    end
  end
  return { make(written(node):walk({ Subscript = flattened("_"), Superscript = flattened("^") })) }
end

local function below(node) return script(node, pandoc.Subscript) end
local function above(node) return script(node, pandoc.Superscript) end
local function literal(node) return joined(node.text) end

local function letter(node)
  local is_letter = pandoc.text.upper(node.text) ~= pandoc.text.lower(node.text)
  if is_letter and utf8.len(node.text) == 1 and not node.attributes:find("normal") then
    return joined({ pandoc.Emph(node.text) })
  end
  return literal(node)
end

local function accented(node)
  local symbol = pandoc.utils.stringify(written(node[1]))
  local accent = ACCENTS[node[2].text]
  if not accent or utf8.len(symbol) ~= 1 then
    error("a mark on top that is not a bar, a hat or a tilde on one letter", 0)
  end
  return joined({ pandoc.Emph(symbol .. accent) })
end

local WRITERS = {
  math = function(node) return written(node[1]) end,
  semantics = function(node) return written(node[1]) end,
  mrow = row,
  mstyle = row,
  mi = letter,
  mn = literal,
  mo = literal,
  mtext = literal,
  mspace = function() return joined({ pandoc.Space() }) end,
  msub = function(node) return joined(written(node[1]), below(node[2])) end,
  msup = function(node) return joined(base(node[1]), above(node[2])) end,
  msubsup = function(node) return joined(base(node[1]), below(node[2]), above(node[3])) end,
  msqrt = function(node) return joined("√", bracketed(node[1])) end,
  mover = accented,
  mfrac = function(node)
    if node.attributes:find("linethickness") then error("a binomial coefficient", 0) end
    return joined(bracketed(node[1]), "/", bracketed(node[2]))
  end,
}

function written(node)
  if node.tag == "span" then error("TeX that pandoc cannot read", 0) end
  if not WRITERS[node.tag] then error("a layout of several rows or levels", 0) end
  return WRITERS[node.tag](node)
end

local function as_text(place)
  return {
    Math = function(formula)
      local succeeded, result = pcall(written, tree_of(formula))
      if succeeded then return result end
      io.stderr:write(
        ("maths in %s is written as one line of text, and $%s$ cannot be, because it has %s. ")
          :format(place, formula.text, result),
        "Simplify it, or move it to the body of the slide.\n"
      )
      os.exit(1)
    end,
  }
end

local function notes(division)
  if division.classes:includes("notes") then return division:walk(as_text("the notes")) end
end

local function header(metadata)
  return pandoc.Pandoc({}, metadata):walk(as_text("the header")).meta
end

local filter = { Div = notes, Meta = header }
if FORMAT == "pptx" then
  filter.Header = function(title) return title:walk(as_text("a title")) end
  filter.Table = function(grid) return grid:walk(as_text("a table")) end
end
return { filter }
