-- One version with its text: by its number, or as of a date, `latest` or `previous`.
--include versions
local kind, owner, name, version, as_of = unpack(ARGV)
local path = path_of(kind, owner, name)
local current = facts_of(path)
if not current then return false end
local found = current
if as_of ~= '' then
  found = version_on(path, current, day_number(as_of) or LAST_DAY)
  if found and as_of == 'previous' then found = version_on(path, current, day_number(found.day) - 1) end
elseif version ~= '' and version ~= current.version then
  found = facts_of(path, version)
end
return found and { row_of(found), redis.call('HGET', found.key, kind) } or {}
