-- A worker's node says which queues it listens to, and then any seconds that a process has been idle.
-- While work waits beside that process, its messages are not arriving: it is no consumer.
local worker, node, queues = ARGV[1], ARGV[2], { unpack(ARGV, 3) }
local idle_seconds = tonumber(queues[#queues]) and tonumber(table.remove(queues)) or 0
local STALLED_SECONDS = 5
even_when_full()
redis.call('ZADD', 'coco:workers', stamp(now), worker)
for _, queue in ipairs(queues) do
  if math.min(idle_seconds, longest_wait(queue)) > STALLED_SECONDS then
    redis.call('ZREM', 'coco:consumers:' .. queue, node)
  else
    redis.call('ZADD', 'coco:consumers:' .. queue, stamp(now), node)
  end
end
