-- A task that has turned out to be long needs one of its worker's long slots, or must wait for one.
local task, token, seconds, worker, long_slots, long, progress = unpack(ARGV)
if not held(task, token) then return 0 end
long = long == '1'
local has_slot = redis.call('ZSCORE', 'coco:long_slots:' .. worker, task)
if long and not has_slot and long_slots_used(worker) >= tonumber(long_slots) then
  requeue(task, true)
  return 0
end
lease(task, worker, seconds, long)

local id = job_of(task)
local job = redis.call('HMGET', key(id), 'parts', 'progress')
if job[1] then
  progress = math.max(tonumber(job[2]), (redis.call('HLEN', 'coco:parts:' .. id) + progress) / job[1])
end
redis.call('HSET', key(id), 'progress', math.min(progress, 0.99))
return 1
