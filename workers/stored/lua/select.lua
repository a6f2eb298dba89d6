-- What a request names, with the texts. Nothing if they are over a size.
--include selection
local owner, market_names, instrument_ids, dated, lenient, most_bytes = unpack(ARGV)
local chosen = select_versions(owner, market_names, instrument_ids, dated, lenient == '1')
if chosen.bytes > tonumber(most_bytes) then return false end
local texts = {}
for place, found in ipairs(chosen.found) do texts[place] = redis.call('HGET', found.key, found.kind) end
return { selection_text(chosen), texts }
