-- A name's versions under a number, newest first and without their texts.
--include versions
local kind, owner, name, under, limit = unpack(ARGV)
local path = path_of(kind, owner, name)
local current = facts_of(path)
if not current then return false end
local numbers, rows = redis.call('ZRANGE', 'coco:versions:' .. path, 0, -1), {}
table.insert(numbers, current.version)
table.sort(numbers, function(a, b) return tonumber(a) > tonumber(b) end)
for _, number in ipairs(numbers) do
  if #rows == tonumber(limit) then break end
  local found = tonumber(number) < tonumber(under) and (number == current.version and current or facts_of(path, number))
  if found then table.insert(rows, row_of(found)) end
end
return rows
