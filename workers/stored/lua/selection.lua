-- The versions that a request names, chosen at one moment. `dated` is the plan of selection.py.

--include versions

local function words(text, list)
  list = list or {}
  for word in string.gmatch(text or '', '%S+') do table.insert(list, word) end
  return list
end

local function day_text(day) return (string.gsub(string.format('%08d', day), '(....)(..)(..)', '%1-%2-%3')) end

-- With `lenient`, a day that is not stored yet gives way to one that is, so that work can be checked early.
local function select_versions(owner, market_names, instrument_ids, dated, lenient)
  local chosen = { found = {}, rows = {}, views = {}, bytes = 0, last_writes = {}, newest = {} }
  local taken, currents = {}, {}

  local function current(kind, name)
    local path = path_of(kind, owner, name)
    if currents[path] == nil then currents[path] = facts_of(path) or false end
    return currents[path], path
  end

  local function take(found)
    if not taken[found.key] then
      taken[found.key], chosen.bytes = true, chosen.bytes + found.bytes
      table.insert(chosen.found, found)
      table.insert(chosen.rows, row_of(found))
    end
    return found.label
  end

  local function miss(what, detail)
    chosen.missing = chosen.missing or { what .. '_not_found', 'The ' .. what .. ' is not stored', detail }
  end

  local function take_market(name, day, optional)
    local found, path = current('market', name)
    if not found then return optional or miss('market', 'There is no market named ' .. name .. '.') end
    if not day then table.insert(chosen.last_writes, found) end
    local on_day = day and version_on(path, found, day)
    local first = day and not on_day and first_dated(path, found)
    if first and not lenient then
      return optional or miss('day', 'The market ' .. name .. ' has no day on or before ' .. day_text(day)
        .. '. Its first is ' .. first.day .. '.')
    end
    return take(on_day or first or found), on_day
  end

  local function take_instruments(ids)
    for id in string.gmatch(ids or '', '%S+') do
      local found = current('instrument', id)
      if found then take(found) end
    end
  end

  local function last_day(kind, names, limit)
    local last
    for _, name in ipairs(names) do
      local found, path = current(kind, name)
      found = found and version_on(path, found, limit)
      if found then last = math.max(last or 0, day_number(found.day)) end
    end
    return last
  end

  for _, name in ipairs(words(market_names)) do take_market(name) end
  take_instruments(instrument_ids)
  if (dated or '') == '' then return chosen end

  local plan = cjson.decode(dated)
  local book, book_path
  if plan.book ~= '' then
    book, book_path = current('book', plan.book)
    if not book then
      miss('book', 'There is no book named ' .. plan.book .. '.')
      return chosen
    end
  end

  local function names_in(version) return cjson.decode(redis.call('HGET', version.key, 'names')) end

  local function markets_of(view, version, list)
    list = words(view.markets, list)
    if version and view.shared then words(names_in(version).shared, list) end
    if version and plan.positions then words(names_in(version).markets, list) end
    return list
  end

  -- `latest` and `previous` are days of all the markets together, so that one market's holiday does
  -- not make its P&L that of another period. A book that names no dated market has its own days.
  local function day_of(view)
    if view.as_of ~= 'latest' and view.as_of ~= 'previous' then return day_number(view.as_of) end
    local kind, names = 'market', {}
    for _, other in ipairs(plan.together and plan.views or { view }) do
      if other.as_of ~= '' then markets_of(other, book, names) end
    end
    local latest = last_day(kind, names, LAST_DAY)
    if book and not latest then
      kind, names = 'book', { plan.book }
      latest = last_day(kind, names, LAST_DAY)
    end
    if view.as_of == 'latest' then return latest end
    local previous = latest and last_day(kind, names, latest - 1)
    if not (previous or lenient) then
      miss('day', 'There is no previous day: ' .. (latest and 'only ' .. day_text(latest) .. ' is stored.' or 'no market has a valuation date.'))
    end
    return previous or latest
  end

  for _, view in ipairs(plan.views) do
    if book and view.as_of == '' and #plan.views == 1 then view.as_of = names_in(book).as_of end
    view.day = day_of(view)
    view.book = book and view.day and (version_on(book_path, book, view.day) or first_dated(book_path, book)) or book
  end
  for _, view in ipairs(plan.views) do
    local labels = {}
    for _, name in ipairs(markets_of(view, view.book)) do
      local label, on_day = take_market(name, view.day)
      labels[name] = label
      local newest = chosen.newest[1]
      if view.as_of == 'latest' and on_day and not (newest and tonumber(newest.stored_at) > tonumber(on_day.stored_at)) then
        chosen.newest[1] = on_day
      end
    end
    if book and plan.positions then
      take_instruments(names_in(view.book).instruments)
      -- A position that only the other date holds needs its markets on this one too.
      for _, other in ipairs(plan.views) do
        for _, name in ipairs(words(names_in(other.book).markets)) do
          local label = labels[name] or take_market(name, view.day, true)
          if label ~= true then labels[name] = label end
        end
      end
    end
    table.insert(chosen.views, {
      as_of = view.as_of, day = view.day and day_text(view.day) or '', book = book and take(view.book) or '', markets = labels,
    })
  end
  return chosen
end

local function selection_text(chosen)
  return cjson.encode({ versions = chosen.rows, views = chosen.views, missing = chosen.missing })
end
