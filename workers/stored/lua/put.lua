-- Stores markets, instruments or books: all of them, or none. Gives the time, the first name's
-- current version, and each new one.
-- Each is a name, a date, a text and a book's names. `mode` is `current`; `event`, which is no
-- amendment of the terms; or `day`, for days of one name in rising order.
--include history
--include changes
local kind, owner, most, most_bytes, format, token, mode, stored_by, expected, expected_current = unpack(ARGV, 1, 10)
local FIRST, STEP, ROUTINE_SECONDS = 11, 4, 600
local index, time = 'coco:' .. kind .. 's:' .. owner, stamp(now)

-- A script whose reply is lost runs again, and must not then make a second version.
local receipt = 'coco:replaced:' .. token
local earlier = redis.call('GET', receipt)
if earlier then return earlier end

-- A version's other fields are not counted, so that whatever fitted without them still does.
local FIELD_BYTES = length_of({ 'updated_at', time, 'format', format, kind })
local function counted_bytes(text) return FIELD_BYTES + #text end

local function same_day(path, current, day)
  local found = current and day ~= '' and version_on(path, current, day_number(day))
  return found and found.day == day and found or nil
end

local function is_current(path, current, day)
  if mode ~= 'day' or not current or day == current.day then return true end
  return current.day ~= '' and day > version_on(path, current, LAST_DAY).day
end

-- Redis undoes nothing, so whatever can fail comes before the first write.
local new, added, filled, currents, sizes = 0, 0, 0, {}, {}
for place = FIRST, #ARGV, STEP do
  local path, day, text = path_of(kind, owner, ARGV[place]), ARGV[place + 1], ARGV[place + 2]
  if currents[path] == nil then
    currents[path] = facts_of(path) or false
    if not currents[path] then new = new + 1 - redis.call('HEXISTS', 'coco:' .. path, kind) end
  end
  local current = currents[path]
  local replaced = current
  if mode == 'day' then replaced = same_day(path, current, day) end
  if not is_expected(current, expected_current) then return 'stale' end
  if not is_expected(replaced, expected) then return mode == 'day' and 'stale_day' or 'stale' end
  local is_close = is_current(path, current, day)
  if mode ~= 'day' or (is_close and place + STEP > #ARGV) then
    sizes[path] = size_of('coco:' .. path)
    added = added + counted_bytes(text) - sizes[path]
  elseif replaced or (current and is_close) then
    added = added + #text - (replaced and replaced.bytes or -OVERHEAD)
  else
    filled = filled + #text + OVERHEAD
  end
end
if new > 0 and redis.call('ZCARD', index) + new > tonumber(most) then return 0 end
-- History gives way to a new close or a correction. A day that was filled in at the cost of another would be no gain.
local refusal = no_room(owner, added + filled, most_bytes - (filled > 0 and history_bytes('days', owner) or 0))
if refusal then return refusal end
redis.call('SET', receipt, '', 'EX', 15)

local function retire(path, current, day)
  local record, same_date = version_key(path, current.version), current.day == day
  if current.day == '' then same_date = math.floor(current.stored_at / 86400) == math.floor(now / 86400) end
  redis.call('RENAME', current.key, record)
  if current.format ~= format then
    redis.call('HSET', record, 'format', format, 'version', current.version, 'day', current.day)
  end
  file(record, same_date and 'superseded' or 'days', day_number(current.day))
end

local written, changes, grown = {}, {}, 0
for place = FIRST, #ARGV, STEP do
  local name, day, text, names = unpack(ARGV, place, place + 3)
  local path = path_of(kind, owner, name)
  local current, record = currents[path], 'coco:' .. path
  if mode == 'day' then current = facts_of(path) end
  local last = current and current.last_version or redis.call('ZSCORE', 'coco:deleted:' .. owner, kind .. ':' .. name)
  local version, twin = whole((last or 0) + 1), same_day(path, current, day)
  local unchanged = current and current.bytes == #text and redis.call('HGET', record, kind) == text
  local routine = current and current.stored_by == stored_by and mode == 'current' and current.day == day
    and (unchanged or now - current.stored_at < ROUTINE_SECONDS)
  local amended_at = last and kind == 'instrument' and ((unchanged or mode == 'event') and current.amended_at or time)
  local fields = {
    'updated_at', time, 'format', format, kind, text, 'version', version, 'stored_by', stored_by, 'day', day,
    'names', names, 'amended_at', amended_at or '',
  }
  local becomes_current = is_current(path, current, day)
  if twin and twin ~= current then
    unfile(twin.key)
    file(twin.key, 'superseded')
  end
  if becomes_current then
    if current then retire(path, current, day) end
    redis.call('HSET', record, 'last_version', version, unpack(fields))
    local bytes, counted = counted_bytes(text), mode == 'day' and size_of(record) or sizes[path]
    grown = grown + bytes - counted
    if bytes ~= counted then redis.call('HSET', 'coco:sizes', record, owner .. ' ' .. whole(bytes)) end
  else
    redis.call('HSET', record, 'last_version', version, 'format', format, 'version', current.version, 'day', current.day)
    redis.call('HSET', version_key(path, version), unpack(fields))
    file(version_key(path, version), 'days', day_number(day))
  end
  if kind == 'book' and current then
    rank_books(path, day)
    rank_books(path, current.day)
  end
  if not current then
    redis.call('ZADD', index, 'NX', time, name)
    if last then redis.call('ZREM', 'coco:deleted:' .. owner, kind .. ':' .. name) end
  end
  table.insert(changes, { 'stored', kind, name, version, day, routine })
  table.insert(written, version)
end
note_changes(owner, stored_by, changes)
redis.call('HINCRBY', 'coco:bytes', owner, whole(grown))
fit_history(owner, tonumber(most_bytes))
local current = facts_of(path_of(kind, owner, ARGV[FIRST]))
local reply = time .. ' ' .. current.version .. ' ' .. table.concat(written, ' ')
redis.call('SET', receipt, reply, 'EX', 15)
return reply
