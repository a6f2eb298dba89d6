local task, token, seconds, progress = unpack(ARGV)
even_when_full()
if not held(task, token) then return 0 end
redis.call('ZADD', 'coco:leases', stamp(now + seconds), task)

local id = job_of(task)
local job = redis.call('HMGET', key(id), 'parts', 'progress')
if job[1] then
  progress = math.max(tonumber(job[2]), (redis.call('HLEN', 'coco:parts:' .. id) + progress) / job[1])
end
redis.call('HSET', key(id), 'progress', math.min(progress, 0.99))
return 1
