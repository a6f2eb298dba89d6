-- What time alone changes, but for jobs that fall due. Any process may run it, as often as it likes.
-- Returns each damaged job that it met, with the error.
local most_lost, retention, lease_seconds, is_worker = tonumber(ARGV[1]), ARGV[2], ARGV[3], ARGV[4] == '1'
local OUTAGE_SECONDS, IN_FLIGHT_SECONDS = 3, 2
even_when_full()

if now - (redis.call('ZSCORE', 'coco:retentions', retention) or 0) > DECLARED_SECONDS / 10 then
  redis.call('ZADD', 'coco:retentions', stamp(now), retention)
end

-- Format 1 had queues of its own, and kept finished jobs for as long as a worker was set to.
for _, set in ipairs({ 'coco:queued', 'coco:long' }) do
  each(set, '+inf', function(task, id)
    redis.call('ZREM', set, task)
    weigh(key(id), redis.call('HGET', key(id), 'owner'))
    enqueue(task)
  end)
end
if is_worker then
  each('coco:finished', '+inf', function(id)
    redis.call('ZADD', 'coco:expiry', stamp(redis.call('ZSCORE', 'coco:finished', id) + retention_of(id)), id)
    redis.call('ZREM', 'coco:finished', id)
    weigh(key(id), redis.call('HGET', key(id), 'owner'))
  end)
end

-- While nobody could sweep, nobody could renew either. So workers get one more lease to speak up.
local sweeps = redis.call('HMGET', 'coco:sweeps', 'last', 'grace_ends')
if sweeps[1] and now - sweeps[1] > OUTAGE_SECONDS then
  redis.call('HSET', 'coco:sweeps', 'grace_ends', stamp(now + lease_seconds))
elseif now >= tonumber(sweeps[2] or 0) then
  each('coco:leases', stamp(now), function(task, id)
    redis.call('HINCRBY', 'coco:counts', 'retries', 1)
    redis.call('HINCRBY', key(id), 'lost', 1)
    if redis.call('HINCRBY', key(id), 'lost:' .. task, 1) < most_lost then return requeue(task) end
    fail(id, 500, 'worker_lost', 'The job kept losing its worker',
      'The worker died or fell silent ' .. most_lost .. ' times while running this job.')
  end)
end

each('coco:deadlines', stamp(now), function(id)
  fail(id, 504, 'deadline_exceeded', 'The job ran out of time',
    'It had not finished ' .. redis.call('HGET', key(id), 'timeout') .. ' seconds after it fell due.')
end)

each('coco:expiry', stamp(now), function(id)
  local ends = redis.call('HGET', key(id), 'finished_at') + retention_of(id)
  if ends > now then redis.call('ZADD', 'coco:expiry', stamp(ends), id) else forget(id) end
end)

-- Celery's lists are first in, first out. So a task has lost its message if it is still unclaimed,
-- and was sent well before the oldest message that is left in its list.
for _, queue in ipairs(QUEUES) do
  for priority = 0, LAST_PRIORITY do
    local lane = 'coco:sent:' .. queue .. ':' .. priority
    if redis.call('EXISTS', lane) == 1 then
      local oldest = redis.call('LINDEX', 'coco:celery:' .. queue .. (priority > 0 and ':' .. priority or ''), -1)
      local sent_at = now
      if oldest then sent_at = tonumber(string.match(oldest, '"sent_at": ?"([%d.]+)"')) or 0 end
      for _, task in ipairs(before(lane, stamp(sent_at - IN_FLIGHT_SECONDS))) do
        redis.call('ZADD', 'coco:outbox', redis.call('ZSCORE', lane, task), task)
        redis.call('ZREM', lane, task)
        redis.call('HINCRBY', 'coco:counts', 'resent', 1)
      end
    end
  end
end

for _, set in ipairs({ 'workers', 'consumers:short', 'consumers:long', 'retentions' }) do
  redis.call('ZREMRANGEBYSCORE', 'coco:' .. set, '-inf', stamp(now - 3600))
end
redis.call('HSET', 'coco:sweeps', 'last', stamp(now))
return damaged
