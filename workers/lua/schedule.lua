-- Stores a new schedule, if there is room for it.
local id, owner, most, most_bytes = unpack(ARGV, 1, 4)
local record, index, fields = 'coco:schedule:' .. id, 'coco:schedules:' .. owner, { unpack(ARGV, 5) }
if redis.call('EXISTS', record) == 1 then return 1 end
if redis.call('ZCARD', index) >= tonumber(most) then return 0 end
local refusal = no_room(owner, length_of(fields), most_bytes)
if refusal then return refusal end
redis.call('HSET', record, 'updated_at', stamp(now), unpack(fields))
redis.call('ZADD', index, stamp(now), id)
weigh(record, owner)
redis.call('ZADD', 'coco:due', redis.call('HGET', record, 'next_run_at'), id)
return 1
