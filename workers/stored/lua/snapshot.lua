-- Every key at one moment, but for those that the caller already has, which can no longer change.
-- Gives the contents of the others, and which of the caller's are still there.
-- With `only`, it gives just those of the listed keys that can no longer change.
local READ = {
  hash = function(key) return redis.call('HGETALL', key) end,
  zset = function(key) return redis.call('ZRANGE', key, 0, -1, 'WITHSCORES') end,
  set = function(key) return redis.call('SMEMBERS', key) end,
  string = function(key) return { redis.call('GET', key) } end,
}
-- What belongs to running processes or to this server. A lost message is sent again.
local PASSING = { celery = 1, workers = 1, consumers = 1, sweeps = 1, probe = 1, disk_full = 1, disk_crowded = 1, replaced = 1, import = 1 }
local contents, still_there, had = {}, {}, {}

local function add(key)
  local kind = redis.call('TYPE', key).ok
  if READ[kind] then table.insert(contents, { key, kind, READ[kind](key) }) end
end

if ARGV[1] == 'only' then
  for place = 2, #ARGV do
    local key = ARGV[place]
    if string.find(key, '^coco:version:') or redis.pcall('HEXISTS', key, 'finished_at') == 1 then add(key) end
  end
  return contents
end

for place = 2, #ARGV do had[ARGV[place]] = true end
local cursor, seen = '0', {}
repeat
  local page = redis.call('SCAN', cursor, 'MATCH', 'coco:*', 'COUNT', 1000)
  cursor = page[1]
  for _, key in ipairs(page[2]) do
    if not (seen[key] or PASSING[string.match(key, '^coco:([^:]*)')]) then
      if had[key] then table.insert(still_there, key) else add(key) end
    end
    seen[key] = true
  end
until cursor == '0'
return { contents, still_there }
