-- Stores a market, an instrument or a schedule, if there is room for it.
local record, index, member, most, owner, most_bytes = unpack(ARGV, 1, 6)
if redis.call('EXISTS', record) == 0 and redis.call('ZCARD', index) >= tonumber(most) then return 0 end
local refusal = no_room(record, owner, { unpack(ARGV, 7) }, most_bytes)
if refusal then return refusal end
redis.call('HSET', record, 'updated_at', stamp(now), unpack(ARGV, 7))
redis.call('ZADD', index, 'NX', stamp(now), member)
weigh(record, owner)
local due = redis.call('HGET', record, 'next_run_at')
if due then redis.call('ZADD', 'coco:due', due, member) end
return 1
