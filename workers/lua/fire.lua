-- Makes a schedule's run and moves the schedule on, unless another process got there first.
local id, seen, following, run_at, job_id, most_open = unpack(ARGV)
local schedule = 'coco:schedule:' .. id
if redis.call('HGET', schedule, 'next_run_at') ~= seen then return 0 end
redis.call('HSET', schedule, 'next_run_at', following)
if following == '' then redis.call('ZREM', 'coco:due', id) else redis.call('ZADD', 'coco:due', following, id) end
if run_at == '' then return 0 end

local fields = { 'schedule_id', id, 'run_at', run_at }
for _, name in ipairs({ 'format', 'type', 'request', 'market_names', 'max_market_age', 'timeout' }) do
  table.insert(fields, name)
  table.insert(fields, redis.call('HGET', schedule, name))
end
local owner = redis.call('HGET', schedule, 'owner')
redis.call('ZADD', 'coco:runs:' .. id, create(job_id, owner, fields), job_id)
redis.call('HSET', schedule, 'last_run_at', run_at)
if redis.call('SCARD', 'coco:open:' .. owner) > tonumber(most_open) then
  fail(job_id, 429, 'too_many_jobs', 'Too many jobs are open', 'The limit is ' .. most_open .. ' for each owner.')
else
  activate(job_id)
end
return 1
