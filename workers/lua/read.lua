-- Markets and instruments as they stand at one moment: as many of them, in order, as fit in a size.
-- With `whole`, it gives all or none.
local most_bytes, whole = tonumber(ARGV[1]), ARGV[2] == '1'
local function field_of(record) return string.match(record, '^coco:(%a+):') end

local last = 2
while last < #ARGV do
  local record = ARGV[last + 1]
  most_bytes = most_bytes - (tonumber(redis.pcall('HSTRLEN', record, field_of(record))) or 0)
  if most_bytes < 0 and whole then return false end
  if most_bytes < 0 and last > 2 then break end
  last = last + 1
end
local rows = {}
for index = 3, last do
  local row = redis.pcall('HMGET', ARGV[index], 'format', 'updated_at', field_of(ARGV[index]))
  if row.err and not string.find(row.err, 'WRONGTYPE') then return row end
  table.insert(rows, row.err and {} or row)
end
return rows
