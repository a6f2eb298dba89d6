local id, owner, most_open, most_bytes, most_named, digest, fingerprint, run_at = unpack(ARGV, 1, 8)
if redis.call('EXISTS', key(id)) == 1 then return id end
local earlier = digest ~= '' and redis.call('GET', 'coco:idempotency:' .. digest)
if earlier and redis.call('EXISTS', key(earlier)) == 1 then
  return redis.call('HGET', key(earlier), 'fingerprint') == fingerprint and earlier or 'conflict'
end
if redis.call('SCARD', 'coco:open:' .. owner) >= tonumber(most_open) then return 'full' end
local fields = { 'idempotency', digest, 'fingerprint', fingerprint, unpack(ARGV, 9) }
local given, later = {}, run_at ~= '' and tonumber(run_at) > now
for place = 1, #fields, 2 do given[fields[place]] = fields[place + 1] end
local chosen = later and { bytes = 0 } or select_versions(owner, given.market_names, given.instrument_ids, given.dated)
local refusal = no_room(owner, length_of(fields) + chosen.bytes, most_bytes)
if refusal then return refusal end

create(id, owner, fields)
if digest ~= '' then redis.call('SET', 'coco:idempotency:' .. digest, id) end
if run_at ~= '' then redis.call('HSET', key(id), 'run_at', run_at) end
if later then
  redis.call('ZADD', 'coco:waiting', run_at, id)
  weigh(key(id), owner)
else
  activate(id, chosen, most_named)
end
return id
