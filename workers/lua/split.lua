local id, token, parts, engine = unpack(ARGV)
even_when_full()
if not held(id, token) then return 0 end
let_go(id)
redis.call('HSET', key(id), 'parts', parts, 'engine', engine)
for part = 0, parts - 1 do enqueue(id .. ':' .. part) end
return 1
