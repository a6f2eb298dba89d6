-- Throws away a job's parts, because another engine made them, and queues it whole.
local task, token = unpack(ARGV)
even_when_full()
if not held(task, token) then return 0 end
local id = job_of(task)
drop_tasks(id)
redis.call('HDEL', key(id), 'parts', 'engine')
redis.call('HINCRBY', key(id), 'restarts', 1)
requeue(id)
return 1
