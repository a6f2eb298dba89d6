"""Every change to a job, each one atomic Lua script on Redis's own clock.

| Key                     | Holds                                                  |
|-------------------------|--------------------------------------------------------|
| coco:job:ID             | the record, a hash                                     |
| coco:jobs               | every id, by order of submission                       |
| coco:queued             | waiting ids, by order of submission                    |
| coco:leases             | running ids, by the time their lease ends              |
| coco:finished           | finished ids, by the time they finished                |
| coco:idempotency:DIGEST | the id of the job that an idempotency key made         |
| coco:sequence           | the number of jobs ever submitted                      |
| coco:workers            | worker names, by the time they last reported           |
"""

JOB_PREFIX = "coco:job:"
ALL_JOBS = "coco:jobs"
WORKERS = "coco:workers"
WAKE_QUEUE = "coco:wake"
"""Celery's queue, which is a Redis list of this name."""

_COMMON = f"""
local clock = redis.call('TIME')
local now = string.format('%d.%06d', clock[1], clock[2])

local function key(id) return '{JOB_PREFIX}' .. id end

local function held(id, token)
  local job = redis.call('HMGET', key(id), 'status', 'token')
  return job[1] == 'running' and job[2] == token
end

local function enqueue(id)
  redis.call('HSET', key(id), 'status', 'queued', 'progress', 0)
  redis.call('ZREM', 'coco:leases', id)
  redis.call('ZADD', 'coco:queued', redis.call('ZSCORE', '{ALL_JOBS}', id), id)
end

local function finish(id, status)
  redis.call('HSET', key(id), 'status', status, 'finished_at', now)
  redis.call('ZREM', 'coco:queued', id)
  redis.call('ZREM', 'coco:leases', id)
  redis.call('ZADD', 'coco:finished', now, id)
end
"""


def _script(body: str) -> str:
    return _COMMON + body


SUBMIT = _script(f"""
local id, format, type, request, digest = unpack(ARGV)
if redis.call('EXISTS', key(id)) == 1 then return id end
if digest ~= '' then
  local earlier = redis.call('GET', 'coco:idempotency:' .. digest)
  if earlier then
    local job = redis.call('HMGET', key(earlier), 'type', 'request')
    if job[1] == type and job[2] == request then return earlier end
    if job[1] then return false end
  end
  redis.call('SET', 'coco:idempotency:' .. digest, id)
end
redis.call('HSET', key(id), 'format', format, 'id', id, 'type', type, 'request', request,
  'attempts', 0, 'lost', 0, 'created_at', now, 'idempotency', digest)
redis.call('ZADD', '{ALL_JOBS}', redis.call('INCR', 'coco:sequence'), id)
enqueue(id)
return id
""")

CLAIM = _script("""
local token, lease = unpack(ARGV)
local id = redis.call('ZPOPMIN', 'coco:queued')[1]
if not id then return false end
redis.call('HSET', key(id), 'status', 'running', 'token', token, 'started_at', now)
redis.call('HINCRBY', key(id), 'attempts', 1)
redis.call('ZADD', 'coco:leases', now + lease, id)
return redis.call('HMGET', key(id), 'id', 'format', 'type', 'request')
""")

RENEW = _script("""
local id, token, lease, progress = unpack(ARGV)
if not held(id, token) then return 0 end
redis.call('HSET', key(id), 'progress', progress)
redis.call('ZADD', 'coco:leases', now + lease, id)
return 1
""")

FINISH = _script("""
local id, token, status, outcome = unpack(ARGV)
if not held(id, token) then return 0 end
if status == 'succeeded' then
  redis.call('HSET', key(id), 'result', outcome, 'progress', 1)
else
  redis.call('HSET', key(id), 'error', outcome)
end
finish(id, status)
return 1
""")

RELEASE = _script("""
local id, token = unpack(ARGV)
if held(id, token) then enqueue(id) end
""")

CANCEL = _script("""
local status = redis.call('HGET', key(ARGV[1]), 'status')
if status == 'queued' or status == 'running' then finish(ARGV[1], 'cancelled') end
""")

SWEEP = _script(f"""
local worker, most_lost, lost_error, retention = unpack(ARGV)
redis.call('ZADD', '{WORKERS}', now, worker)
redis.call('ZREMRANGEBYSCORE', '{WORKERS}', '-inf', now - 3600)

for _, id in ipairs(redis.call('ZRANGEBYSCORE', 'coco:leases', '-inf', now, 'LIMIT', 0, 100)) do
  if redis.call('HINCRBY', key(id), 'lost', 1) < tonumber(most_lost) then
    enqueue(id)
  else
    redis.call('HSET', key(id), 'error', lost_error)
    finish(id, 'failed')
  end
end

local old = redis.call('ZRANGEBYSCORE', 'coco:finished', '-inf', now - retention, 'LIMIT', 0, 100)
for _, id in ipairs(old) do
  local digest = redis.call('HGET', key(id), 'idempotency')
  redis.call('DEL', key(id), 'coco:idempotency:' .. (digest or ''))
  redis.call('ZREM', 'coco:finished', id)
  redis.call('ZREM', '{ALL_JOBS}', id)
end

return redis.call('ZCARD', 'coco:queued') - redis.call('LLEN', '{WAKE_QUEUE}')
""")

COUNT_WORKERS = _script(f"return redis.call('ZCOUNT', '{WORKERS}', now - ARGV[1], '+inf')")
