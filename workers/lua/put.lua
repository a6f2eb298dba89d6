-- Stores markets or instruments, given as names and texts in turn: all of them, or none.
-- Gives the time of the write.
local kind, owner, most, most_bytes, format = unpack(ARGV, 1, 5)
local index, time = 'coco:' .. kind .. 's:' .. owner, stamp(now)
local function record_at(place) return 'coco:' .. kind .. ':' .. owner .. ':' .. ARGV[place] end
local function fields_at(place) return { 'updated_at', time, 'format', format, kind, ARGV[place + 1] } end

-- Redis undoes nothing, so whatever can fail comes before the first write.
local new, added = 0, 0
for place = 6, #ARGV, 2 do
  new = new + 1 - redis.call('HEXISTS', record_at(place), kind)
  added = added + length_of(fields_at(place)) - size_of(record_at(place))
end
if new > 0 and redis.call('ZCARD', index) + new > tonumber(most) then return 0 end
local refusal = no_room(owner, added, most_bytes)
if refusal then return refusal end

for place = 6, #ARGV, 2 do
  redis.call('HSET', record_at(place), unpack(fields_at(place)))
  redis.call('ZADD', index, 'NX', time, ARGV[place])
  redis.call('HSET', 'coco:sizes', record_at(place), owner .. ' ' .. length_of(fields_at(place)))
end
redis.call('HINCRBY', 'coco:bytes', owner, string.format('%d', added))
return time
