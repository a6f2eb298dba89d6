-- What every script starts with. docs/architecture.md lists the keys.
-- A task is "JOB" for a whole job or its final merge, and "JOB:3" for one of its parts.

local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

local function stamp(seconds) return string.format('%.6f', seconds) end
local function key(id) return 'coco:job:' .. id end
local function job_of(task) return string.sub(task, 1, 32) end

local function held(task, token)
  local job = redis.call('HMGET', key(job_of(task)), 'status', 'token:' .. task)
  return job[1] == 'running' and job[2] == token
end

local function let_go(task)
  local job = key(job_of(task))
  local worker = redis.call('HGET', job, 'worker:' .. task)
  if worker then redis.call('ZREM', 'coco:long_slots:' .. worker, task) end
  redis.call('HDEL', job, 'token:' .. task, 'worker:' .. task)
  redis.call('ZREM', 'coco:leases', task)
end

local function long_slots_used(worker)
  return redis.call('ZCOUNT', 'coco:long_slots:' .. worker, stamp(now), '+inf')
end

local function lease(task, worker, seconds, long)
  redis.call('ZADD', 'coco:leases', stamp(now + seconds), task)
  if long then
    redis.call('ZADD', 'coco:long_slots:' .. worker, stamp(now + seconds), task)
    redis.call('EXPIRE', 'coco:long_slots:' .. worker, math.ceil(2 * seconds))
  end
end

-- Back to the head of its lane. A job in one piece starts over.
local function requeue(task, long)
  let_go(task)
  local job = redis.call('HMGET', key(job_of(task)), 'due_at', 'parts')
  if not job[2] then redis.call('HSET', key(task), 'status', 'queued', 'progress', 0) end
  redis.call('ZADD', (long or #task > 32) and 'coco:long' or 'coco:queued', job[1], task)
end

local function finish(id, status, outcome)
  local job = redis.call('HMGET', key(id), 'owner', 'parts')
  for part = -1, tonumber(job[2] or 0) - 1 do
    local task = part < 0 and id or id .. ':' .. part
    let_go(task)
    redis.call('ZREM', 'coco:queued', task)
    redis.call('ZREM', 'coco:long', task)
  end
  redis.call('HSET', key(id), 'status', status, 'finished_at', stamp(now))
  if status == 'succeeded' then redis.call('HSET', key(id), 'result', outcome, 'progress', 1) end
  if status == 'failed' then redis.call('HSET', key(id), 'error', outcome) end
  redis.call('DEL', 'coco:parts:' .. id)
  redis.call('ZREM', 'coco:waiting', id)
  redis.call('ZREM', 'coco:deadlines', id)
  redis.call('SREM', 'coco:open:' .. job[1], id)
  redis.call('ZADD', 'coco:finished', stamp(now), id)
  redis.call('HINCRBY', 'coco:counts', status, 1)
end

local function fail(id, status, code, title, detail)
  local problem = cjson.encode({
    type = 'urn:coco-pricer:problem:' .. code, title = title, status = status, code = code, detail = detail,
  })
  finish(id, 'failed', string.sub(problem, 1, -2) .. ',"errors":[]}')
end

-- The job is due: freeze the markets that it names, start its clock and queue it.
local function activate(id)
  local job = redis.call('HMGET', key(id), 'owner', 'market_names', 'max_market_age', 'timeout')
  local times = {}
  for name in string.gmatch(job[2], '%S+') do
    local market = redis.call('HMGET', 'coco:market:' .. job[1] .. ':' .. name, 'market', 'updated_at')
    if not market[1] then
      return fail(id, 422, 'market_not_found', 'The market is not stored', 'There is no market named ' .. name .. '.')
    end
    local age = now - market[2]
    if job[3] ~= '' and age > tonumber(job[3]) then
      local detail = string.format('The market %s was stored %.0f seconds before the run, and %s are allowed.', name, age, job[3])
      return fail(id, 422, 'market_too_old', 'The market is too old', detail)
    end
    redis.call('HSET', key(id), 'market:' .. name, market[1])
    table.insert(times, market[2])
  end
  redis.call('HSET', key(id), 'due_at', stamp(now), 'market_times', table.concat(times, ' '))
  redis.call('ZREM', 'coco:waiting', id)
  redis.call('ZADD', 'coco:deadlines', stamp(now + job[4]), id)
  redis.call('ZADD', 'coco:queued', stamp(now), id)
end

local function create(id, owner, fields)
  redis.call('HSET', key(id), 'id', id, 'owner', owner, 'status', 'queued', 'progress', 0, 'attempts', 0,
    'lost', 0, 'created_at', stamp(now), unpack(fields))
  local position = redis.call('INCR', 'coco:sequence')
  redis.call('ZADD', 'coco:jobs:' .. owner, position, id)
  redis.call('SADD', 'coco:open:' .. owner, id)
  return position
end
