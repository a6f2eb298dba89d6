-- The first message for a waiting task wins it, and learns its queue. Any other does nothing.
local task, token, seconds = unpack(ARGV)
even_when_full()
local id = job_of(task)
local waited = dequeue(task)
local job = redis.pcall('HMGET', key(id), 'owner', 'finished_at', 'lost', 'queue')
if job.err or not job[1] then
  forget(id)
  return 0
end
local queue = job[4] == 'short' and 'short' or 'long'
if held(task, token) then return queue end
if job[2] or not waited then return 0 end
redis.call('HSET', key(id), 'status', 'running', 'token:' .. task, token, 'attempts', (tonumber(job[3]) or 0) + 1)
redis.call('HSETNX', key(id), 'started_at', stamp(now))
redis.call('ZADD', 'coco:leases', stamp(now + seconds), task)
return queue
