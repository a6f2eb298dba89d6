-- Drops the versions whose time is up, and those whose room their owner's jobs have taken.
--include history
local retention, most_bytes = tonumber(ARGV[1]), tonumber(ARGV[2])
even_when_full()
for _, record in ipairs(redis.call('ZRANGEBYSCORE', 'coco:kept', '-inf', stamp(now - retention), 'LIMIT', 0, 2000)) do
  drop_with_earlier(record)
end
for _, owner in ipairs(redis.call('HKEYS', 'coco:bytes')) do fit_history(owner, most_bytes) end
