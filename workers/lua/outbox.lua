-- Hands over the tasks whose messages are to be sent, and takes them as sent.
even_when_full()
local messages = {}
for _, task in ipairs(redis.call('ZRANGE', 'coco:outbox', 0, ARGV[1] - 1)) do
  redis.call('ZREM', 'coco:outbox', task)
  local queue, priority = string.match(redis.call('HGET', 'coco:lanes', task) or '', '(%S+) (%d)')
  if queue then
    redis.call('ZADD', 'coco:sent:' .. queue .. ':' .. priority, stamp(now), task)
    table.insert(messages, { task, queue, tonumber(priority), stamp(now) })
  end
end
return messages
