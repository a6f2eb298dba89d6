-- Makes a schedule's run and moves the schedule on, unless another process got there first.
local id, seen, following, run_at, job_id, most_open, most_bytes, format = unpack(ARGV)
local schedule = 'coco:schedule:' .. id
if redis.call('HGET', schedule, 'next_run_at') ~= seen then return 0 end

local owner, fields = redis.call('HGET', schedule, 'owner'), { 'format', format, 'schedule_id', id, 'run_at', run_at }
for _, name in ipairs({ 'type', 'request', 'market_names', 'instrument_ids', 'time_zone', 'max_market_age', 'timeout', 'queue', 'retention' }) do
  table.insert(fields, name)
  table.insert(fields, redis.call('HGET', schedule, name) or '')
end
local refusal = no_room(key(job_id), owner, fields, most_bytes)
if refusal == 'disk_full' then return refusal end

redis.call('HSET', schedule, 'next_run_at', following)
if following == '' then redis.call('ZREM', 'coco:due', id) else redis.call('ZADD', 'coco:due', following, id) end
if run_at == '' then return 0 end

redis.call('ZADD', 'coco:runs:' .. id, create(job_id, owner, fields), job_id)
redis.call('HSET', schedule, 'last_run_at', run_at)
if refusal then
  redis.call('HSET', key(job_id), 'request', '{}')
  fail(job_id, 429, 'limit_reached', 'Too much is stored',
    'An owner may store ' .. most_bytes .. ' bytes. Delete jobs that are no longer needed.')
elseif redis.call('SCARD', 'coco:open:' .. owner) > tonumber(most_open) then
  fail(job_id, 429, 'too_many_jobs', 'Too many jobs are open', 'The limit is ' .. most_open .. ' for each owner.')
else
  activate(job_id)
end
return 1
