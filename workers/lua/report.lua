-- A worker says that it is up, and learns how many wake-up calls are missing.
-- Any worker can take a call, so there is one for each of them.
local worker, long_slots, silence, queue = unpack(ARGV)
redis.call('ZADD', 'coco:workers', stamp(now), worker)
local long = math.min(redis.call('ZCARD', 'coco:long'), math.max(long_slots - long_slots_used(worker), 0))
local wanted = math.min(redis.call('ZCARD', 'coco:queued') + long, long_slots + 1)
return wanted * redis.call('ZCOUNT', 'coco:workers', stamp(now - silence), '+inf') - redis.call('LLEN', queue)
