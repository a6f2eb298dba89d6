-- Queues the jobs whose time has come. Gives the damaged ones, and whether to run again at once.
local most_bytes, most_named = unpack(ARGV)
local due = before('coco:waiting', stamp(now))
if #due == 0 then return { {}, 0 } end

-- Redis looks at its memory only before a script's first write, so one run copies little.
local left = 1000000
local written = redis.pcall('SET', 'coco:probe', stamp(now), 'EX', 60)
local full = written.err or redis.call('EXISTS', 'coco:disk_full') == 1
even_when_full()

each('coco:waiting', stamp(now), function(id)
  if left < 0 then return end
  local job = redis.call('HMGET', key(id), 'owner', 'market_names', 'instrument_ids', 'timeout', 'dated')
  if full and job[2] .. (job[3] or '') .. (job[5] or '') ~= '' then
    -- It waits for room to freeze what it names, until its deadline.
    redis.call('ZADD', 'coco:deadlines', 'NX', stamp(now + job[4]), id)
    return
  end
  local chosen = selection_for(key(id))
  left = left - chosen.bytes
  if not full and no_room(job[1], chosen.bytes, most_bytes) then return fail_for_room(id, most_bytes) end
  activate(id, chosen, most_named)
end)
return { damaged, left < 0 and 1 or 0 }
