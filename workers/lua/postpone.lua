-- Moves a schedule that cannot fire now out of the way of those that can.
local id, seconds = unpack(ARGV)
even_when_full()
local due = tonumber(redis.pcall('HGET', 'coco:schedule:' .. id, 'next_run_at'))
if due then redis.call('ZADD', 'coco:due', stamp(math.max(due, now + seconds)), id) else redis.call('ZREM', 'coco:due', id) end
