-- Finding a version. A name's current one is its record. Each other one is a hash of the same
-- layout, and `days` has the last of each date but the current one's.
-- A path is "KIND:OWNER:NAME".

local LAST_DAY = 99999999

local function path_of(kind, owner, name) return kind .. ':' .. owner .. ':' .. name end
local function version_key(path, version) return 'coco:version:' .. path .. ':' .. version end
local function day_number(day) return tonumber((string.gsub(day, '-', ''))) end

-- What is known of a version, or of the current one. Formats 1 and 2 had only a version 1.
local function facts_of(path, version)
  local record = version and version_key(path, version) or 'coco:' .. path
  local row = redis.pcall('HMGET', record, 'updated_at', 'format', 'version', 'stored_by', 'day', 'amended_at', 'last_version')
  if row.err and not string.find(row.err, 'WRONGTYPE') then error(row) end
  if not tonumber(row[1]) then return end
  local kind, name = string.match(path, '^(%a+):[^:]*:(.*)$')
  local bytes, day = redis.call('HSTRLEN', record, kind), row[5]
  if bytes == 0 then return end
  if kind == 'market' and (tonumber(row[2]) or 1) < 3 then
    day = string.match(redis.call('HGET', record, kind), '"valuation_date": ?"(%d+%-%d+%-%d+)"')
  end
  return {
    key = record, kind = kind, name = name, bytes = bytes, label = version and name .. '@' .. version or name,
    stored_at = row[1], format = row[2] or '1', version = row[3] or '1', stored_by = row[4] or '', day = day or '',
    amended_at = row[6] or '', last_version = tonumber(row[7] or 1),
  }
end

-- As `Version.from_row` reads it.
local function row_of(found)
  return { found.kind, found.label, found.format, found.version, found.stored_at, found.stored_by, found.day, found.amended_at }
end

-- The newest version for the last date on or before a day.
local function version_on(path, current, day)
  local own = day_number(current.day)
  local past = redis.call('ZREVRANGEBYSCORE', 'coco:days:' .. path, whole(day), '-inf', 'WITHSCORES', 'LIMIT', 0, 1)
  if own and own <= day and own >= tonumber(past[2] or 0) then return current end
  return past[1] and facts_of(path, past[1])
end

-- The first date on or after a day.
local function day_from(path, current, day)
  local own = day_number(current.day)
  local past = tonumber(redis.call('ZRANGEBYSCORE', 'coco:days:' .. path, whole(day), '+inf', 'WITHSCORES', 'LIMIT', 0, 1)[2])
  return own and own >= day and math.min(own, past or own) or past
end

local function first_dated(path, current)
  local first = redis.call('ZRANGE', 'coco:days:' .. path, 0, 0, 'WITHSCORES')
  if first[1] and tonumber(first[2]) < (day_number(current.day) or LAST_DAY) then return facts_of(path, first[1]) end
  return current.day ~= '' and current or nil
end

-- Whether a version is one of those in `expected`, from If-Match. There 0 stands for none.
local function is_expected(found, expected)
  if expected == '' then return true end
  if expected == '*' then return found end
  return string.find(' ' .. expected .. ' ', ' ' .. (found and found.version or 0) .. ' ', 1, true)
end
