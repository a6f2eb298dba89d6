-- Puts imported keys in place, all at one moment, unless this Redis holds records of its own.
local staging, cursor = ARGV[1], '0'
local RECORDS = {
  job = 1, schedule = 1, market = 1, instrument = 1, book = 1, reading = 1, changes = 1,
}
repeat
  local page = redis.call('SCAN', cursor, 'MATCH', 'coco:*', 'COUNT', 1000)
  cursor = page[1]
  for _, key in ipairs(page[2]) do
    if RECORDS[string.match(key, '^coco:([^:]*):')] then return 'not_empty' end
  end
until cursor == '0'
for place = 2, #ARGV do
  if redis.call('EXISTS', staging .. ARGV[place]) == 0 then return 'incomplete' end
end
for place = 2, #ARGV do
  redis.call('RENAME', staging .. ARGV[place], ARGV[place])
  redis.call('PERSIST', ARGV[place])
end
return 'done'
