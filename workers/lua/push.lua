-- Adds a task's message to one of Celery's lists.
even_when_full()
return redis.call('LPUSH', KEYS[1], ARGV[1])
