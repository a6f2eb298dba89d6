-- Parts are spaced out in the queue, so that those of a later job fall in between.
local id, token, parts = unpack(ARGV)
if not held(id, token) then return 0 end
let_go(id)
redis.call('HSET', key(id), 'parts', parts)
for part = 0, parts - 1 do redis.call('ZADD', 'coco:long', stamp(now + part), id .. ':' .. part) end
return 1
