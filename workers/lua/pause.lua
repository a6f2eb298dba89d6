-- With no next run, pauses a schedule. With one, resumes it if it is paused.
--include changes
local id, next_run, stored_by = unpack(ARGV)
even_when_full()
local schedule = 'coco:schedule:' .. id
local paused, owner = unpack(redis.call('HMGET', schedule, 'paused', 'owner'))
if paused and next_run == '' then
  if paused ~= '1' then note_change(owner, stored_by, 'paused', 'schedule', id) end
  redis.call('HSET', schedule, 'paused', 1, 'next_run_at', '')
  redis.call('ZREM', 'coco:due', id)
elseif paused == '1' then
  note_change(owner, stored_by, 'resumed', 'schedule', id)
  redis.call('HSET', schedule, 'paused', 0, 'next_run_at', next_run)
  redis.call('ZADD', 'coco:due', next_run, id)
end
