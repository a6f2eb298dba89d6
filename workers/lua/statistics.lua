local function age(set)
  local head = redis.call('ZRANGE', set, 0, 0, 'WITHSCORES')
  return head[1] and math.max(now - head[2], 0) or 0
end
local counts = redis.call('HMGET', 'coco:counts', 'succeeded', 'failed', 'cancelled', 'retries')
return cjson.encode({
  workers = redis.call('ZCOUNT', 'coco:workers', stamp(now - ARGV[1]), '+inf'),
  queued = redis.call('ZCARD', 'coco:queued') + redis.call('ZCARD', 'coco:long'),
  running = redis.call('ZCARD', 'coco:leases'),
  waiting = redis.call('ZCARD', 'coco:waiting'),
  oldest_seconds = math.max(age('coco:queued'), age('coco:long')),
  succeeded = tonumber(counts[1] or 0), failed = tonumber(counts[2] or 0),
  cancelled = tonumber(counts[3] or 0), retries = tonumber(counts[4] or 0),
})
