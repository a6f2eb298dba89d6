-- Deletes a market, an instrument or a book with all its versions, or one day of it.
--include history
--include changes
local kind, owner, name, day, stored_by, expected = unpack(ARGV)
local MOST_DELETED = 100000 -- names whose last number is remembered
local path, deleted = path_of(kind, owner, name), 'coco:deleted:' .. owner
even_when_full()
local current = facts_of(path)

if day ~= '' then
  local found = current and version_on(path, current, day_number(day))
  if not (found and found.day == day) then return 0 end
  if not is_expected(found, expected) then return 'stale' end
  if found == current then
    local last = redis.call('ZRANGE', 'coco:days:' .. path, -1, -1)[1]
    local heir = last and facts_of(path, last)
    if not heir then return 'current' end
    local counted = size_of(current.key)
    local grown = math.max(heir.bytes - current.bytes, -counted)
    unfile(heir.key)
    redis.call('RENAME', heir.key, current.key)
    redis.call('HSET', current.key, 'last_version', whole(current.last_version))
    redis.call('HSET', 'coco:sizes', current.key, owner .. ' ' .. whole(counted + grown))
    redis.call('HINCRBY', 'coco:bytes', owner, whole(grown))
  else
    drop(found.key)
  end
  if kind == 'book' then rank_books(path, day) end
  note_change(owner, stored_by, 'deleted', kind, name, found.version, day)
  return 1
end

if current and not is_expected(current, expected) then return 'stale' end
for _, version in ipairs(redis.call('ZRANGE', 'coco:versions:' .. path, 0, -1)) do drop(version_key(path, version)) end
unweigh('coco:' .. path)
redis.call('DEL', 'coco:' .. path)
if redis.call('ZREM', 'coco:' .. kind .. 's:' .. owner, name) == 0 then return 0 end
-- A name that is stored again goes on from here, so that no number ever means two things.
if redis.call('ZCARD', deleted) >= MOST_DELETED then redis.call('ZPOPMIN', deleted) end
redis.call('ZADD', deleted, current and current.last_version or 1, kind .. ':' .. name)
note_change(owner, stored_by, 'deleted', kind, name)
return 1
