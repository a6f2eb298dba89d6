-- Hands a task back. One that has overrun the short queue goes on in the long one.
local task, token, overran = unpack(ARGV)
even_when_full()
if not held(task, token) then return 0 end
if overran == '1' then redis.call('HSET', key(job_of(task)), 'queue', 'long') end
requeue(task)
return 1
