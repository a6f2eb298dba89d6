-- The audit trail. Routine rewrites have a list of their own, so that they push out nothing else.

local MOST_CHANGES = { changes = 200000, rewrites = 2000 }

local function note_change(owner, stored_by, action, kind, name, version, day, routine)
  local number, list = redis.call('HINCRBY', 'coco:change_counts', owner, 1), routine and 'rewrites' or 'changes'
  local entry = { whole(number), stamp(now), action, kind, name, version or '', day or '', stored_by }
  redis.call('ZADD', 'coco:' .. list .. ':' .. owner, number, table.concat(entry, ' '))
  redis.call('ZREMRANGEBYRANK', 'coco:' .. list .. ':' .. owner, 0, -MOST_CHANGES[list] - 1)
end
