-- Deletes a schedule.
--include changes
local id, owner, stored_by = unpack(ARGV)
even_when_full()
unweigh('coco:schedule:' .. id)
redis.call('ZREM', 'coco:due', id)
redis.call('DEL', 'coco:runs:' .. id, 'coco:schedule:' .. id)
if redis.call('ZREM', 'coco:schedules:' .. owner, id) == 0 then return 0 end
note_change(owner, stored_by, 'deleted', 'schedule', id)
return 1
