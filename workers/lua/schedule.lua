-- Stores a new schedule, if there is room for it.
--include changes
local id, owner, most, most_bytes, stored_by = unpack(ARGV, 1, 5)
local record, index, fields = 'coco:schedule:' .. id, 'coco:schedules:' .. owner, { unpack(ARGV, 6) }
if redis.call('EXISTS', record) == 1 then return 1 end
if redis.call('ZCARD', index) >= tonumber(most) then return 0 end
local refusal = no_room(owner, length_of(fields), most_bytes)
if refusal then return refusal end
redis.call('HSET', record, 'updated_at', stamp(now), unpack(fields))
redis.call('ZADD', index, stamp(now), id)
weigh(record, owner)
note_change(owner, stored_by, 'stored', 'schedule', id)
redis.call('ZADD', 'coco:due', redis.call('HGET', record, 'next_run_at'), id)
return 1
