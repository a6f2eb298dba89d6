-- Replaces a stored document if it is still the one that was read, and gives the time of the write.
local record, owner, most_bytes, token, field, digest, text, format = unpack(ARGV)
-- A script whose reply is lost runs again, and must not then look like another's write.
local receipt = 'coco:replaced:' .. token
local earlier = redis.call('GET', receipt)
if earlier then return earlier end
if redis.sha1hex(redis.call('HGET', record, field) or '') ~= digest then return 0 end
local fields = { 'updated_at', stamp(now), 'format', format, field, text }
local refusal = no_room(owner, length_of(fields) - size_of(record), most_bytes)
if refusal then return refusal end
redis.call('HSET', record, unpack(fields))
weigh(record, owner)
redis.call('SET', receipt, stamp(now), 'EX', 60)
return stamp(now)
