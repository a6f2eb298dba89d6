-- Stores a market or a schedule, unless its owner's index is full.
local record, index, member, most = unpack(ARGV, 1, 4)
if redis.call('EXISTS', record) == 0 and redis.call('ZCARD', index) >= tonumber(most) then return 0 end
redis.call('HSET', record, 'updated_at', stamp(now), unpack(ARGV, 5))
redis.call('ZADD', index, 'NX', stamp(now), member)
local due = redis.call('HGET', record, 'next_run_at')
if due then redis.call('ZADD', 'coco:due', due, member) end
return 1
