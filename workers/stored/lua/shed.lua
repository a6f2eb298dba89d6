-- Frees room in Redis itself: `wanted` bytes of superseded versions, and then what is still `needed`
-- and some to `spare` from the oldest days and changes. Those stay if even all of them are too few.
--include history
local wanted, needed, spare = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local CHANGE_BYTES, LAST_CHANGES = 150, 100
even_when_full()
local owners, trails, days, entries = redis.call('HKEYS', 'coco:bytes'), { rewrites = {}, changes = {} }, 0, 0
for _, owner in ipairs(owners) do
  days = days + history_bytes('days', owner)
  for list, sizes in pairs(trails) do
    sizes[owner] = math.max(redis.call('ZCARD', 'coco:' .. list .. ':' .. owner) - LAST_CHANGES, 0)
    entries = entries + sizes[owner]
  end
end

local function trim(list, bytes)
  local freed = 0
  for owner, size in pairs(trails[list]) do
    local count = math.min(size, math.ceil((bytes - freed) / CHANGE_BYTES))
    if count > 0 then
      freed = freed + CHANGE_BYTES * redis.call('ZREMRANGEBYRANK', 'coco:' .. list .. ':' .. owner, 0, count - 1)
    end
  end
  return freed
end

local freed = shed('superseded', owners, wanted)
if freed < needed and freed + days + entries * CHANGE_BYTES >= needed then
  freed = freed + trim('rewrites', needed + spare - freed)
  freed = freed + shed('days', owners, needed + spare - freed)
  freed = freed + trim('changes', needed - freed)
end
return freed
