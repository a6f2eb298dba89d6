-- Deletes a market, an instrument or a schedule.
local record, index, member = unpack(ARGV)
even_when_full()
unweigh(record)
if string.find(record, 'coco:schedule:', 1, true) == 1 then
  redis.call('ZREM', 'coco:due', member)
  redis.call('DEL', 'coco:runs:' .. member)
end
redis.call('DEL', record)
return redis.call('ZREM', index, member)
