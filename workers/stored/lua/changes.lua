-- The audit trail. Routine rewrites have a list of their own, so that they push out nothing else.

local MOST_CHANGES = { changes = 200000, rewrites = 2000 }

local CHANGED_AT = stamp(now)

-- Each change is an action, a kind, a name, a version, a date and whether it is routine.
local function note_changes(owner, stored_by, changes)
  local before = redis.call('HINCRBY', 'coco:change_counts', owner, #changes) - #changes
  local entries = { changes = {}, rewrites = {} }
  for place, change in ipairs(changes) do
    local list, number = entries[change[6] and 'rewrites' or 'changes'], whole(before + place)
    list[#list + 1] = number
    list[#list + 1] = number .. ' ' .. CHANGED_AT .. ' ' .. table.concat(change, ' ', 1, 5) .. ' ' .. stored_by
  end
  for name, list in pairs(entries) do
    local trail, most = 'coco:' .. name .. ':' .. owner, MOST_CHANGES[name]
    for first = math.max(#list - 2 * most, 0) + 1, #list, 1000 do
      redis.call('ZADD', trail, unpack(list, first, math.min(first + 999, #list)))
    end
    if #list > 0 then redis.call('ZREMRANGEBYRANK', trail, 0, -most - 1) end
  end
end

local function note_change(owner, stored_by, action, kind, name, version, day)
  note_changes(owner, stored_by, { { action, kind, name, version or '', day or '' } })
end
