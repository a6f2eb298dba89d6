-- Replaces what a schedule runs, and when. Under the same rule, a run that is due stays due.
--include changes
local id, owner, most_bytes, stored_by, next_run = unpack(ARGV, 1, 5)
local record, fields, given, added = 'coco:schedule:' .. id, { unpack(ARGV, 6) }, {}, 0
local old = redis.call('HMGET', record, 'owner', 'paused', 'cron', 'time_zone')
if old[1] ~= owner then return 0 end
for place = 1, #fields, 2 do
  given[fields[place]] = fields[place + 1]
  added = added + #fields[place + 1] - redis.call('HSTRLEN', record, fields[place])
end
local refusal = no_room(owner, added, most_bytes)
if refusal then return refusal end
redis.call('HSET', record, unpack(fields))
if old[2] ~= '1' and (given.cron ~= old[3] or given.time_zone ~= old[4]) then
  redis.call('HSET', record, 'next_run_at', next_run)
  redis.call('ZADD', 'coco:due', next_run, id)
end
weigh(record, owner)
note_change(owner, stored_by, 'stored', 'schedule', id)
return 1
