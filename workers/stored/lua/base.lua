-- What every script starts with. docs/architecture.md lists the keys.

local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

local function stamp(seconds) return string.format('%.6f', seconds) end
local function whole(number) return string.format('%d', number) end

-- At maxmemory Redis stops a script only at its first write, and never at a deletion. Work that was
-- accepted starts with this one, so that it can end and be cleared away.
local function even_when_full() redis.call('DEL', 'coco:nothing') end

-- Stored bytes. A record's owner is kept with its size, so that it outlives a lost record.

local function size_of(record)
  local owner, bytes = string.match(redis.call('HGET', 'coco:sizes', record) or '', '(%S+) (%d+)')
  return tonumber(bytes or 0), owner
end

local function unweigh(record)
  local bytes, owner = size_of(record)
  if owner then redis.call('HINCRBY', 'coco:bytes', owner, string.format('%d', -bytes)) end
  redis.call('HDEL', 'coco:sizes', record)
  return owner
end

local function weigh(record, owner)
  local bytes = 0
  for _, name in ipairs(redis.call('HKEYS', record)) do
    bytes = bytes + #name + redis.call('HSTRLEN', record, name)
  end
  unweigh(record)
  redis.call('HSET', 'coco:sizes', record, owner .. ' ' .. bytes)
  redis.call('HINCRBY', 'coco:bytes', owner, bytes)
end

local function length_of(texts)
  local bytes = 0
  for _, text in ipairs(texts) do bytes = bytes + #text end
  return bytes
end

-- Why the owner cannot store this many more bytes, or nothing.
local function no_room(owner, added, most_bytes)
  if redis.call('EXISTS', 'coco:disk_full') == 1 then return 'disk_full' end
  local stored = tonumber(redis.call('HGET', 'coco:bytes', owner) or 0)
  if added > 0 and stored + added > tonumber(most_bytes) then return 'too_many_bytes' end
end
