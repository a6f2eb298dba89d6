-- Current versions with their texts, at one moment: as many of the names, in order, as fit in a size.
--include versions
local kind, owner, most_bytes = ARGV[1], ARGV[2], tonumber(ARGV[3])
local rows = {}
for place = 4, #ARGV do
  local found = facts_of(path_of(kind, owner, ARGV[place]))
  most_bytes = most_bytes - (found and found.bytes or 0)
  if most_bytes < 0 and #rows > 0 then break end
  table.insert(rows, found and { row_of(found), redis.call('HGET', found.key, kind) } or {})
end
return rows
