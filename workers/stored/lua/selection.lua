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
  local chosen = { found = {}, rows = {}, views = {}, between = {}, bytes = 0, last_writes = {}, newest = {} }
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

  local function last_day(names, limit)
    local last
    for _, name in ipairs(names) do
      local found, path = current('market', name)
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

  local function book_on(day) return version_on(book_path, book, day) or first_dated(book_path, book) end

  -- `latest` and `previous` are days of all the markets together, so that one market's holiday does
  -- not make its P&L that of another period.
  local function dating_markets(view, version)
    local names = {}
    for _, other in ipairs(plan.together and plan.views or { view }) do
      if other.as_of ~= '' then markets_of(other, version, names) end
    end
    return names
  end

  -- A book's markets count from its own day to that of its next version, when it is last valued.
  -- One that names no dated market has its own day, and then the second result is true.
  local function stored_day(view, limit)
    if not book then return last_day(dating_markets(view), limit) end
    local version = book_on(limit)
    while version do
      local since, names = day_number(version.day), dating_markets(view, version)
      local earlier, day = version_on(book_path, book, since - 1), last_day(names, limit)
      if not (day or last_day(names, LAST_DAY)) then return since <= limit and since or nil, true end
      if day and (day >= since or not earlier) then return day end
      version, limit = earlier, since
    end
  end

  -- `before` is the stored day before that of the last view.
  local function day_of(view)
    if view.as_of == 'latest' then return (stored_day(view, LAST_DAY)) end
    if view.as_of ~= 'previous' and view.as_of ~= 'before' then return day_number(view.as_of) end
    local limit = view.as_of == 'before' and day_of(plan.views[#plan.views]) or LAST_DAY
    local latest, own = stored_day(view, limit)
    if own and limit < LAST_DAY then latest = limit end
    local previous = latest and stored_day(view, latest - 1)
    if not (previous or lenient) then
      local why = limit < LAST_DAY and 'none is stored before ' .. day_text(latest or limit) .. '.'
        or latest and 'only ' .. day_text(latest) .. ' is stored.' or 'no market has a valuation date.'
      miss('day', 'There is no previous day: ' .. why)
    end
    return previous or latest
  end

  -- The closes between a P&L's dates at which the book had changed. A change on a day with no
  -- market belongs to the next close, as it does in the daily P&Ls.
  local function closes_between(first, last)
    local views, before = {}, first
    while true do
      local changed = day_from(book_path, book, before.day + 1)
      if not changed or changed >= last.day then return views end
      local names, day = markets_of(last, book_on(changed), markets_of(last, before.book)), nil
      for _, name in ipairs(names) do
        local found, path = current('market', name)
        local next_day = found and day_from(path, found, changed)
        if next_day then day = math.min(day or next_day, next_day) end
      end
      day = day or (last_day(names, LAST_DAY) and LAST_DAY or changed)
      if day >= last.day then return views end
      before = { as_of = day_text(day), day = day, book = book_on(day), markets = last.markets, shared = last.shared, between = true }
      table.insert(views, before)
    end
  end

  for _, view in ipairs(plan.views) do
    if book and view.as_of == '' and #plan.views == 1 then view.as_of = names_in(book).as_of end
    view.day = day_of(view)
    view.book = book and view.day and book_on(view.day) or book
  end
  local views, held, seen = {}, {}, {}
  for place, view in ipairs(plan.views) do views[place] = view end
  if book and plan.positions then
    if #views == 2 and views[1].day and views[2].day then
      for _, view in ipairs(closes_between(views[1], views[2])) do table.insert(views, view) end
    end
    for _, view in ipairs(views) do
      for _, name in ipairs(words(names_in(view.book).markets)) do
        if not seen[name] then table.insert(held, name) end
        seen[name] = true
      end
    end
  end
  for _, view in ipairs(views) do
    local labels, undated, later_book = {}, {}, ''
    for _, name in ipairs(markets_of(view, view.book)) do
      local label, on_day = take_market(name, view.day, view.between)
      if label ~= true then labels[name] = label end
      if view.as_of == 'latest' and on_day then
        local newest, written = chosen.newest[1], current('market', name)
        if not (newest and tonumber(newest.stored_at) > tonumber(on_day.stored_at)) then chosen.newest[1] = on_day end
        if written.day == '' and tonumber(written.version) > tonumber(on_day.version) then table.insert(undated, name) end
      end
    end
    if book and plan.positions then
      take_instruments(names_in(view.book).instruments)
      -- A position that only another date holds needs its markets on this one too.
      for _, name in ipairs(held) do
        local label = labels[name] or take_market(name, view.day, true)
        if label ~= true then labels[name] = label end
      end
      local last = view.as_of == 'latest' and book_on(LAST_DAY)
      if last and last.key ~= view.book.key then later_book = last.day end
    end
    table.insert(view.between and chosen.between or chosen.views, {
      as_of = view.as_of, day = view.day and day_text(view.day) or '', book = book and take(view.book) or '', markets = labels,
      later_book = later_book, later_undated = table.concat(undated, ' '),
    })
  end
  return chosen
end

local function selection_text(chosen)
  return cjson.encode({ versions = chosen.rows, views = chosen.views, between = chosen.between, missing = chosen.missing })
end
