-- The task that has waited longest, of those that this worker has room for.
local token, seconds, worker, long_slots = unpack(ARGV)
local head, long = redis.call('ZRANGE', 'coco:queued', 0, 0, 'WITHSCORES'), false
if long_slots_used(worker) < tonumber(long_slots) then
  local other = redis.call('ZRANGE', 'coco:long', 0, 0, 'WITHSCORES')
  if other[1] and (not head[1] or tonumber(other[2]) < tonumber(head[2])) then head, long = other, true end
end
local task = head[1]
if not task then return false end

local job = key(job_of(task))
redis.call('ZREM', long and 'coco:long' or 'coco:queued', task)
redis.call('HSET', job, 'status', 'running', 'token:' .. task, token, 'worker:' .. task, worker,
  'attempts', redis.call('HGET', job, 'lost') + 1)
redis.call('HSETNX', job, 'started_at', stamp(now))
lease(task, worker, seconds, long)
return { task, long and 1 or 0 }
