-- Fails as new work would: on a replica, or at maxmemory.
redis.call('SET', 'coco:probe', stamp(now), 'EX', 60)
return redis.call('EXISTS', 'coco:disk_full') == 1 and 'disk_full' or 1
