-- A user's session in Neovim. It gives the commands that a user would, and writes down what the editor then shows.
local api, lsp = vim.api, vim.lsp.buf
local seen = {}

local function await(what, condition)
  assert(vim.wait(30000, condition, 10), "nothing came of " .. what)
end

local function nameOf(buffer)
  return vim.fn.fnamemodify(api.nvim_buf_get_name(buffer), ":t")
end

local function linesOf(buffer)
  return api.nvim_buf_get_lines(buffer, 0, -1, false)
end

-- Puts the cursor at the `|` in some text of a file.
local function visit(file, marked)
  if nameOf(0) ~= file then
    vim.cmd("edit " .. file)
  end
  for row, line in ipairs(linesOf(0)) do
    local column = line:find((marked:gsub("|", "")), 1, true)
    if column then
      return api.nvim_win_set_cursor(0, { row, column + marked:find("|", 1, true) - 2 })
    end
  end
  error(file .. " has no " .. marked)
end

local function insert(text)
  local row, column = unpack(api.nvim_win_get_cursor(0))
  api.nvim_buf_set_text(0, row - 1, column, row - 1, column, { text })
end

local function diagnostics(count)
  await("waiting for " .. count .. " diagnostics", function()
    return #vim.diagnostic.get(0) == count
  end)
  return vim.tbl_map(function(each)
    local marked = linesOf(0)[each.lnum + 1]:sub(each.col + 1, each.end_col)
    return ("%d: [%s] %s"):format(each.lnum + 1, marked, each.message)
  end, vim.diagnostic.get(0))
end

local function jump()
  local function place()
    return ("%s:%d:%s"):format(nameOf(0), vim.fn.line("."), api.nvim_get_current_line():sub(vim.fn.col(".")))
  end
  local before = place()
  lsp.definition()
  await("a jump from " .. before, function()
    return place() ~= before
  end)
  return place()
end

local function popup(command)
  command()
  await("a pop-up", function()
    return #api.nvim_list_wins() == 2
  end)
  local window = api.nvim_list_wins()[2]
  local text = table.concat(linesOf(api.nvim_win_get_buf(window)), " ")
  api.nvim_win_close(window, true)
  return text
end

-- Versions of Neovim differ in which of the two lists they fill.
local function list(command)
  local window = api.nvim_get_current_win()
  local function items()
    return vim.list_extend(vim.fn.getqflist(), vim.fn.getloclist(window))
  end
  command()
  await("a list", function()
    return #items() > 0
  end)
  local found = items()
  api.nvim_set_current_win(window)
  vim.cmd("cclose | lclose")
  vim.fn.setqflist({})
  vim.fn.setloclist(window, {})
  return found
end

local function change(command)
  local tick = vim.b.changedtick
  command()
  await("an edit", function()
    return vim.b.changedtick ~= tick
  end)
  return api.nvim_get_current_line()
end

local function request(method)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  return select(2, next(vim.lsp.buf_request_sync(0, method, params, 30000))).result
end

function vim.ui.select(items, _, choose)
  choose(items[1], 1)
end

local function navigate()
  visit("main.c--", "|misspelt")
  seen.opened = diagnostics(1)
  seen.fixed = change(lsp.code_action)
  seen.afterFix = diagnostics(0)

  seen.definitions = {}
  for _, place in ipairs({ "|total =", "|step + ", "+ |count", "box.|width", "box.|Grow", "goto |again", "|LIMIT)" }) do
    visit("main.c--", place)
    table.insert(seen.definitions, jump())
  end
  visit("main.c--", '"|shapes')
  seen.links = request("textDocument/documentLink")
  seen.include = jump()

  seen.hovers = {}
  for _, place in ipairs({ "box.|height", "|LIMIT)", "|TWICE(3", "|table[step]" }) do
    visit("main.c--", place)
    table.insert(seen.hovers, popup(lsp.hover))
  end
  visit("main.c--", "Grow(1, |2")
  seen.signature = popup(lsp.signature_help)
  seen.symbols = vim.tbl_map(function(item)
    return item.text
  end, list(lsp.document_symbol))
  visit("main.c--", "box.|width")
  seen.references = vim.tbl_map(function(item)
    return nameOf(item.bufnr) .. ":" .. item.lnum
  end, list(lsp.references))
end

local function edit()
  visit("main.c--", "|box.Grow")
  insert("if (box. ")
  visit("main.c--", "if (box.| ")
  seen.completions = vim.tbl_map(function(item)
    return item.label
  end, request("textDocument/completion"))
  visit("main.c--", "|TWICE(3")
  seen.halfTyped = jump()
  visit("main.c--", "|if (box. ")
  vim.cmd("normal! 9x")

  visit("shapes.h--", "|return 0")
  insert("nowhere(); ")
  seen.inHeader = diagnostics(1)
  vim.cmd("normal! 0f{w11x")
  diagnostics(0)

  visit("main.c--", "box.|width")
  seen.renamed = { change(function()
    lsp.rename("across")
  end) }
  vim.list_extend(seen.renamed, vim.tbl_filter(function(line)
    return line:find("across") or line:find("width")
  end, linesOf(vim.fn.bufnr("shapes.h--"))))

  visit("hash.c--", "|text);")
  diagnostics(1)
  seen.hash = change(lsp.code_action)
end

local function readCodePages()
  for _, page in ipairs({ "cp866", "cp1251" }) do
    local file = "programs/cmm/" .. page .. ".c"
    vim.cmd("edit ++enc=" .. page .. " " .. file)
    local said = diagnostics(1)
    vim.fn.cursor(2, api.nvim_buf_get_lines(0, 1, 2, true)[1]:find("count", 1, true))
    seen[page] = { said[1], jump(), vim.bo.fileformat }
  end
end

local isDone, fault = xpcall(function()
  navigate()
  edit()
  readCodePages()
end, debug.traceback)
seen.fault = not isDone and fault or nil
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
vim.cmd("qall!")
