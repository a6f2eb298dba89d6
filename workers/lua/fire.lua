-- Makes a schedule's run and moves the schedule on, unless another process got there first.
local id, seen, following, run_at, job_id, most_open, most_bytes, most_named, format = unpack(ARGV)
local schedule = 'coco:schedule:' .. id
if redis.call('EXISTS', key(job_id)) == 1 then return 1 end
-- A run that is asked for leaves the times as they are.
if seen == 'now' then
  seen = redis.call('HGET', schedule, 'next_run_at')
  following = seen
end
if not seen or redis.call('HGET', schedule, 'next_run_at') ~= seen then return 0 end

local owner, fields = redis.call('HGET', schedule, 'owner'), { 'format', format, 'schedule_id', id, 'run_at', run_at }
for _, name in ipairs({ 'type', 'request', 'market_names', 'instrument_ids', 'dated', 'time_zone', 'max_market_age', 'timeout', 'queue', 'retention' }) do
  table.insert(fields, name)
  table.insert(fields, redis.call('HGET', schedule, name) or '')
end
local chosen = selection_for(schedule)
local refusal = no_room(owner, length_of(fields) + chosen.bytes, most_bytes)
if refusal == 'disk_full' then return refusal end

redis.call('HSET', schedule, 'next_run_at', following)
if following == '' then redis.call('ZREM', 'coco:due', id) else redis.call('ZADD', 'coco:due', following, id) end
if run_at == '' then return 0 end

-- The records of refused runs lie past the owner's limit, so a schedule keeps two a day at most.
local last = refusal and redis.call('ZREVRANGE', 'coco:runs:' .. id, 0, 0)[1]
if last then
  local run = redis.pcall('HMGET', key(last), 'error', 'created_at')
  if string.find(run[1] or '', '"limit_reached"', 1, true) and now - run[2] < 43200 then forget(last) end
end

redis.call('ZADD', 'coco:runs:' .. id, create(job_id, owner, fields), job_id)
redis.call('HSET', schedule, 'last_run_at', run_at)
if refusal then
  redis.call('HSET', key(job_id), 'request', '{}', 'market_names', '', 'instrument_ids', '', 'dated', '')
  fail_for_room(job_id, most_bytes)
elseif redis.call('SCARD', 'coco:open:' .. owner) > tonumber(most_open) then
  fail(job_id, 429, 'too_many_jobs', 'Too many jobs are open', 'The limit is ' .. most_open .. ' for each owner.')
else
  activate(job_id, chosen, most_named)
end
return 1
