-- A job that has not finished is cancelled on its way out.
local id, owner = unpack(ARGV)
even_when_full()
local job = redis.call('HMGET', key(id), 'owner', 'finished_at')
if job[1] ~= owner then return 0 end
if not job[2] then redis.call('HINCRBY', 'coco:counts', 'cancelled', 1) end
forget(id)
return 1
