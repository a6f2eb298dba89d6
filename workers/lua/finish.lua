-- Work can be repeated, but this write cannot.
local task, token, status, outcome = unpack(ARGV)
even_when_full()
if not held(task, token) then return 0 end
local id = job_of(task)
if task == id or status == 'failed' then
  finish(id, status, outcome)
  return 1
end
let_go(task)
redis.call('HSET', 'coco:parts:' .. id, string.sub(task, 34), outcome)
local done, job = redis.call('HLEN', 'coco:parts:' .. id), redis.call('HMGET', key(id), 'parts', 'progress')
redis.call('HSET', key(id), 'progress', math.min(math.max(tonumber(job[2]), done / job[1]), 0.99))
if done == tonumber(job[1]) then requeue(id) end
return 1
