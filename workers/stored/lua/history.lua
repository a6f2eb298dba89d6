-- The versions that are not current. They are of two tiers: `days`, each the last of its date, and
-- `superseded`. Their bytes are counted apart from an owner's others, and so refuse nothing.

--include versions

local MOST_SUPERSEDED = 20 -- of one name
local OVERHEAD = 700 -- the bytes of a version's key, its other fields and its places in the lists
local MOST_SHED = 2000 -- for an owner's limit in one script, which holds up all others. The next sweep goes on.
local FILED_AT = stamp(now)
local CROWDED, WARNING_SECONDS = 0.8, 3600

local function tier_key(tier, owner) return 'coco:history:' .. tier .. ':' .. owner end
local function history_bytes(tier, owner) return tonumber(redis.call('HGET', 'coco:history_bytes', tier .. ' ' .. owner) or 0) end
local function parts_of(record) return string.match(record, '^coco:version:((%a+):([^:]*):[^:]*):(%d+)$') end

local function weight_of(record, kind)
  local names = kind == 'book' and tonumber(redis.pcall('HSTRLEN', record, 'names')) or 0
  return (tonumber(redis.pcall('HSTRLEN', record, kind)) or 0) + names + OVERHEAD
end

-- Takes a version out of its tier, and gives its bytes.
local function unfile(record)
  local path, kind, owner, version = parts_of(record)
  local bytes = weight_of(record, kind)
  for _, tier in ipairs({ 'days', 'superseded' }) do
    if redis.call('ZREM', tier_key(tier, owner), record) == 1 then
      redis.call('HINCRBY', 'coco:history_bytes', tier .. ' ' .. owner, whole(-bytes))
    end
  end
  redis.call('ZREM', 'coco:days:' .. path, version)
  redis.call('ZREM', 'coco:versions:' .. path, version)
  redis.call('ZREM', 'coco:kept', record)
  return bytes
end

local function drop(record)
  local bytes = unfile(record)
  redis.call('DEL', record)
  return bytes
end

-- A book holds until its next version, so one that outlived that would be taken for later days.
local function drop_with_earlier(record)
  local path, kind, _, version = parts_of(record)
  local day = kind == 'book' and redis.call('ZSCORE', 'coco:days:' .. path, version)
  for _, earlier in ipairs(day and redis.call('ZRANGEBYSCORE', 'coco:days:' .. path, '-inf', '(' .. day) or {}) do
    drop(version_key(path, earlier))
  end
  return drop(record)
end

-- In `versions`, a superseded one scores the time when it became so, and any other 0.
local function file(record, tier, day)
  local path, kind, owner, version = parts_of(record)
  local superseded, versions = tier == 'superseded', 'coco:versions:' .. path
  redis.call('HINCRBY', 'coco:history_bytes', tier .. ' ' .. owner, whole(weight_of(record, kind)))
  redis.call('ZADD', tier_key(tier, owner), superseded and FILED_AT or day or 0, record)
  redis.call('ZADD', versions, superseded and FILED_AT or '0', version)
  redis.call('ZADD', 'coco:kept', FILED_AT, record)
  if not superseded then return day and redis.call('ZADD', 'coco:days:' .. path, day, version) end
  for _, old in ipairs(redis.call('ZREVRANGEBYSCORE', versions, '+inf', '(0', 'LIMIT', whole(MOST_SUPERSEDED), '100')) do
    drop(version_key(path, old))
  end
end

-- A book is needed until its next version's day, so that is its age. Ranks the two that a day can affect.
local function rank_books(path, day)
  local current = facts_of(path)
  for _, on in ipairs({ day_number(day), day_number(day) - 1 }) do
    local found = version_on(path, current, on)
    if found and found ~= current then
      local _, _, owner = parts_of(found.key)
      local ended = day_from(path, current, day_number(found.day) + 1) or LAST_DAY
      redis.call('ZADD', tier_key('days', owner), 'XX', whole(ended), found.key)
    end
  end
end

-- Drops a tier's oldest versions among some owners, and gives the bytes freed.
local function shed(tier, owners, bytes, most)
  local freed, left = 0, most or math.huge
  while freed < bytes and left > 0 do
    left = left - 1
    local oldest
    for _, owner in ipairs(owners) do
      local first = redis.call('ZRANGE', tier_key(tier, owner), 0, 0, 'WITHSCORES')
      if first[1] and not (oldest and tonumber(oldest[2]) <= tonumber(first[2])) then oldest = first end
    end
    if not oldest then break end
    freed = freed + drop_with_earlier(oldest[1])
    redis.call('HINCRBY', 'coco:counts', 'shed ' .. tier, 1)
  end
  return freed
end

-- Brings an owner within its limit. Days go only once `crowded` has warned of it for a while,
-- unless they are over the limit by themselves.
local function fit_history(owner, most_bytes)
  local days = history_bytes('days', owner)
  local over = tonumber(redis.call('HGET', 'coco:bytes', owner) or 0) + days - most_bytes
  shed('superseded', { owner }, over + history_bytes('superseded', owner), MOST_SHED)
  if days == 0 or over < (CROWDED - 1) * most_bytes then return redis.call('ZREM', 'coco:crowded', owner) end
  redis.call('ZADD', 'coco:crowded', 'NX', stamp(now), owner)
  local warned = now - redis.call('ZSCORE', 'coco:crowded', owner) >= WARNING_SECONDS
  if history_bytes('superseded', owner) > 0 then return end
  shed('days', { owner }, warned and over or days - most_bytes, MOST_SHED)
end
