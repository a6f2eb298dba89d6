-- With no next run, pauses a schedule. With one, resumes it if it is paused.
local id, next_run = unpack(ARGV)
even_when_full()
local schedule = 'coco:schedule:' .. id
local paused = redis.call('HGET', schedule, 'paused')
if paused and next_run == '' then
  redis.call('HSET', schedule, 'paused', 1, 'next_run_at', '')
  redis.call('ZREM', 'coco:due', id)
elseif paused == '1' then
  redis.call('HSET', schedule, 'paused', 0, 'next_run_at', next_run)
  redis.call('ZADD', 'coco:due', next_run, id)
end
