-- A worker's node says which queues it is taking messages from.
local worker, node = unpack(ARGV, 1, 2)
even_when_full()
redis.call('ZADD', 'coco:workers', stamp(now), worker)
for _, queue in ipairs({ unpack(ARGV, 3) }) do redis.call('ZADD', 'coco:consumers:' .. queue, stamp(now), node) end
