local queues = {}
for _, queue in ipairs(QUEUES) do
  queues[queue] = {
    length = redis.call('ZCARD', 'coco:queue:' .. queue),
    oldest_seconds = longest_wait(queue),
    consumers = alive('coco:consumers:' .. queue),
  }
end
local counts = redis.call('HMGET', 'coco:counts', 'succeeded', 'failed', 'cancelled', 'retries', 'resent')
return cjson.encode({
  queues = queues,
  workers = alive('coco:workers'),
  queued = queues.short.length + queues.long.length,
  running = redis.call('ZCARD', 'coco:leases'),
  waiting = redis.call('ZCARD', 'coco:waiting'),
  oldest_seconds = math.max(queues.short.oldest_seconds, queues.long.oldest_seconds),
  unswept_seconds = now - (tonumber(redis.call('HGET', 'coco:sweeps', 'last')) or 0),
  succeeded = tonumber(counts[1] or 0), failed = tonumber(counts[2] or 0),
  cancelled = tonumber(counts[3] or 0), retries = tonumber(counts[4] or 0), resent = tonumber(counts[5] or 0),
})
