-- A picture's description arrives as its title, which is where PowerPoint's writer looks for it.
-- Make it the alt text. Pandoc's own tag would also load the picture late, and so not print it.

local ESCAPES = { ["&"] = "&amp;", ['"'] = "&quot;", ["<"] = "&lt;" }

function Para(paragraph)
  local image = paragraph.content[1]
  if #paragraph.content ~= 1 or image.tag ~= "Image" then return nil end
  local alt = image.title:gsub('[&"<]', ESCAPES)
  local tag = ('<div class="picture"><img src="%s" alt="%s"></div>'):format(image.src, alt)
  return pandoc.RawBlock("html", tag)
end
