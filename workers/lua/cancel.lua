local id, owner = unpack(ARGV)
even_when_full()
local job = redis.call('HMGET', key(id), 'owner', 'finished_at')
if job[1] == owner and not job[2] then finish(id, 'cancelled') end
