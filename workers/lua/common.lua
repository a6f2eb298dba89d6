-- What every script of jobs starts with.
-- A task is "JOB" for a whole job or its final merge, and "JOB:3" for one of its parts.

--include selection

local QUEUES, LAST_PRIORITY = { 'short', 'long' }, 9
local SILENCE_SECONDS = 4 -- after which a worker counts as gone
local DECLARED_SECONDS = 300 -- for which a process's retention counts after it last declared it

local function key(id) return 'coco:job:' .. id end
local function job_of(task) return string.sub(task, 1, 32) end
local function alive(set) return redis.call('ZCOUNT', set, stamp(now - SILENCE_SECONDS), '+inf') end

-- Tasks. One that waits is in the outbox until its message is sent, and then in its lane: the
-- record of what should be in Celery's list for that queue and priority.

local function dequeue(task)
  local queue, priority, owner = string.match(redis.call('HGET', 'coco:lanes', task) or '', '(%S+) (%d) (%S+)')
  if not queue then return false end
  redis.call('HDEL', 'coco:lanes', task)
  redis.call('ZREM', 'coco:outbox', task)
  redis.call('ZREM', 'coco:queue:' .. queue, task)
  redis.call('ZREM', 'coco:sent:' .. queue .. ':' .. priority, task)
  redis.call('SREM', 'coco:backlog:' .. queue .. ':' .. owner, task)
  return true
end

-- Celery serves priority 0 first. It falls by one each time that the owner's backlog triples, so
-- that a backlog holds up nobody else. Work that has already had its turn keeps the first.
local function enqueue(task, resumed)
  dequeue(task)
  local job = redis.call('HMGET', key(job_of(task)), 'owner', 'queue')
  local owner, queue = job[1], job[2] == 'short' and 'short' or 'long'
  local backlog = 'coco:backlog:' .. queue .. ':' .. owner
  redis.call('SADD', backlog, task)
  local priority = math.min(math.floor(math.log(redis.call('SCARD', backlog) + 0.5) / math.log(3)), LAST_PRIORITY)
  redis.call('HSET', 'coco:lanes', task, queue .. ' ' .. (resumed and 0 or priority) .. ' ' .. owner)
  redis.call('ZADD', 'coco:queue:' .. queue, stamp(now), task)
  redis.call('ZADD', 'coco:outbox', stamp(now), task)
end

local function longest_wait(queue)
  local head = redis.call('ZRANGE', 'coco:queue:' .. queue, 0, 0, 'WITHSCORES')
  return head[1] and math.max(now - head[2], 0) or 0
end

local function held(task, token)
  local job = redis.call('HMGET', key(job_of(task)), 'status', 'token:' .. task)
  return job[1] == 'running' and job[2] == token
end

local function let_go(task)
  redis.call('ZREM', 'coco:leases', task)
  redis.call('HDEL', key(job_of(task)), 'token:' .. task)
end

-- A job in one piece starts over.
local function requeue(task)
  let_go(task)
  enqueue(task, true)
  local job = key(job_of(task))
  if redis.call('HEXISTS', job, 'parts') == 0 then redis.call('HSET', job, 'status', 'queued', 'progress', 0) end
end

local function drop_tasks(id)
  for part = -1, (tonumber(redis.call('HGET', key(id), 'parts')) or 0) - 1 do
    local task = part < 0 and id or id .. ':' .. part
    let_go(task)
    dequeue(task)
  end
  redis.call('DEL', 'coco:parts:' .. id)
end

-- Jobs.

-- The longest of what the submitter was promised and what any running process is set to.
local function retention_of(id)
  local longest = tonumber(redis.call('HGET', key(id), 'retention')) or 0
  for _, seconds in ipairs(redis.call('ZRANGEBYSCORE', 'coco:retentions', stamp(now - DECLARED_SECONDS), '+inf')) do
    longest = math.max(longest, tonumber(seconds))
  end
  return longest
end

local function finish(id, status, outcome)
  local owner = redis.call('HGET', key(id), 'owner')
  drop_tasks(id)
  redis.call('SREM', 'coco:open:' .. owner, id)
  redis.call('HSET', key(id), 'status', status, 'finished_at', stamp(now))
  if status == 'succeeded' then redis.call('HSET', key(id), 'result', outcome, 'progress', 1) end
  if status == 'failed' then redis.call('HSET', key(id), 'error', outcome) end
  redis.call('ZREM', 'coco:waiting', id)
  redis.call('ZREM', 'coco:deadlines', id)
  redis.call('ZADD', 'coco:expiry', stamp(now + retention_of(id)), id)
  redis.call('HINCRBY', 'coco:counts', status, 1)
  weigh(key(id), owner)
end

local function fail(id, status, code, title, detail)
  local problem = cjson.encode({
    type = 'urn:coco-pricer:problem:' .. code, title = title, status = status, code = code, detail = detail,
  })
  finish(id, 'failed', string.sub(problem, 1, -2) .. ',"errors":[]}')
end

local function fail_for_room(id, most_bytes)
  fail(id, 429, 'limit_reached', 'Too much is stored', 'An owner may store ' .. most_bytes
    .. ' bytes, and a job keeps a copy of what it names. Delete jobs that are no longer needed.')
end

-- Deletes a job, or whatever is left of one whose record is missing or unreadable.
local function forget(id)
  local job = redis.pcall('HMGET', key(id), 'owner', 'idempotency', 'schedule_id')
  if job.err then redis.call('DEL', key(id)) end
  drop_tasks(id)
  local owner = unweigh(key(id)) or job[1] or ''
  redis.call('DEL', key(id))
  local idempotency = 'coco:idempotency:' .. (job[2] or '')
  if redis.call('GET', idempotency) == id then redis.call('DEL', idempotency) end
  redis.call('SREM', 'coco:open:' .. owner, id)
  for _, set in ipairs({ 'waiting', 'deadlines', 'expiry', 'finished', 'jobs:' .. owner, 'runs:' .. (job[3] or '') }) do
    redis.call('ZREM', 'coco:' .. set, id)
  end
end

-- The versions that a job's or a schedule's record names now.
local function selection_for(record)
  return select_versions(unpack(redis.call('HMGET', record, 'owner', 'market_names', 'instrument_ids', 'dated')))
end

-- Why the job may not run on these markets. A past day is old by design. So is Friday's close on a
-- Monday morning, which a schedule's default of one day must not refuse as `latest`.
local function age_fault(id, chosen)
  local most, scheduled = unpack(redis.call('HMGET', key(id), 'max_market_age', 'schedule_id'))
  if most == '' then return end
  local aged = { unpack(chosen.newest, 1, scheduled and most == '86400' and 0 or 1) }
  for _, market in ipairs(chosen.last_writes) do table.insert(aged, market) end
  for _, market in ipairs(aged) do
    local age = now - market.stored_at
    if age > tonumber(most) then
      return string.format('The market %s was stored %.0f seconds before the run, and %s are allowed.', market.name, age, most)
    end
  end
end

-- The job is due: freeze the versions that it names, start its clock and queue it. The caller has
-- found room for them. An instrument that is not stored fails its own position, when it is read.
local function activate(id, chosen, most_named)
  if chosen.bytes > tonumber(most_named) then
    return fail(id, 422, 'invalid_request', 'The request names too much',
      'The markets and instruments that it names now hold over ' .. most_named .. ' bytes. Split it.')
  end
  if chosen.missing then return fail(id, 422, unpack(chosen.missing)) end
  local too_old = age_fault(id, chosen)
  if too_old then return fail(id, 422, 'market_too_old', 'The market is too old', too_old) end
  local markets = {}
  for place, found in ipairs(chosen.found) do
    redis.call('HSET', key(id), found.kind .. ':' .. found.label, redis.call('HGET', found.key, found.kind))
    if found.kind == 'market' then table.insert(markets, chosen.rows[place]) end
  end
  if #chosen.rows > 0 then
    redis.call('HSET', key(id), 'selection', selection_text(chosen), 'market_versions', cjson.encode(markets))
  end
  local job = redis.call('HMGET', key(id), 'owner', 'timeout')
  redis.call('HSET', key(id), 'due_at', stamp(now), 'market_times', '')
  redis.call('ZREM', 'coco:waiting', id)
  redis.call('ZADD', 'coco:deadlines', 'NX', stamp(now + job[2]), id)
  weigh(key(id), job[1])
  enqueue(id)
end

local function create(id, owner, fields)
  redis.call('HSET', key(id), 'id', id, 'owner', owner, 'status', 'queued', 'progress', 0, 'attempts', 0,
    'lost', 0, 'created_at', stamp(now), unpack(fields))
  local position = redis.call('INCR', 'coco:sequence')
  redis.call('ZADD', 'coco:jobs:' .. owner, position, id)
  redis.call('SADD', 'coco:open:' .. owner, id)
  return position
end

-- Sweeps.

local function before(set, time) return redis.call('ZRANGEBYSCORE', set, '-inf', time, 'LIMIT', 0, 200) end
local damaged = {}

-- One bad record stops nothing else: its job fails, or is forgotten if it cannot even do that.
local function each(set, time, action)
  for _, task in ipairs(before(set, time)) do
    local id = job_of(task)
    local well, cause = pcall(function()
      if not redis.call('ZSCORE', set, task) then return end
      if not redis.call('HGET', key(id), 'owner') then error('The record is missing.') end
      action(task, id)
    end)
    if not well then
      table.insert(damaged, { id, type(cause) == 'table' and cause.err or tostring(cause) })
      redis.call('ZREM', set, task)
      local ended = set ~= 'coco:expiry' and pcall(function()
        if redis.call('HEXISTS', key(id), 'finished_at') == 1 then return end
        fail(id, 500, 'record_damaged', 'The job cannot be read', 'Its record in Redis is damaged. Submit it again.')
      end)
      if not ended then forget(id) end
    end
  end
end
