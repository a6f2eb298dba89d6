-- Everything that time alone changes. Any process may run it, as often as it likes.
local most_lost, retention = tonumber(ARGV[1]), tonumber(ARGV[2])
local function overdue(set, age) return redis.call('ZRANGEBYSCORE', set, '-inf', stamp(now - age), 'LIMIT', 0, 200) end

for _, task in ipairs(overdue('coco:leases', 0)) do
  local id = job_of(task)
  if redis.call('ZSCORE', 'coco:leases', task) then
    redis.call('HINCRBY', 'coco:counts', 'retries', 1)
    redis.call('HINCRBY', key(id), 'lost', 1)
    if redis.call('HINCRBY', key(id), 'lost:' .. task, 1) < most_lost then
      requeue(task, false)
    else
      fail(id, 500, 'worker_lost', 'The job kept losing its worker',
        'The worker died or fell silent ' .. most_lost .. ' times while running this job.')
    end
  end
end

for _, id in ipairs(overdue('coco:waiting', 0)) do activate(id) end

for _, id in ipairs(overdue('coco:deadlines', 0)) do
  fail(id, 504, 'deadline_exceeded', 'The job ran out of time',
    'It had not finished ' .. redis.call('HGET', key(id), 'timeout') .. ' seconds after it fell due.')
end

for _, id in ipairs(overdue('coco:finished', retention)) do
  local job = redis.call('HMGET', key(id), 'owner', 'idempotency', 'schedule_id')
  redis.call('DEL', key(id), 'coco:idempotency:' .. (job[2] or ''))
  redis.call('ZREM', 'coco:finished', id)
  redis.call('ZREM', 'coco:jobs:' .. (job[1] or ''), id)
  redis.call('ZREM', 'coco:runs:' .. (job[3] or ''), id)
end
redis.call('ZREMRANGEBYSCORE', 'coco:workers', '-inf', stamp(now - 3600))
