# Needs COCO_REDIS_PASSWORD and COCO_API_KEYS: see docs/operations.md.
name: coco-pricer

x-coco: &coco
  build: .
  init: true
  read_only: true
  restart: unless-stopped
  # Longer than COCO_DRAIN_SECONDS, so that running work is handed back and not killed.
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy

x-settings: &settings
  COCO_JOB_RETENTION_DAYS: ${COCO_JOB_RETENTION_DAYS:-30}
  COCO_MAX_STORED_BYTES: ${COCO_MAX_STORED_BYTES:-2000000000}
  COCO_REDIS_URL: redis://:${COCO_REDIS_PASSWORD:?Set it to a long string of letters and digits}@redis:6379/0

services:
  api:
    <<: *coco
    command: [coco, api]
    mem_limit: ${COCO_API_MEMORY:-4g}
    environment:
      <<: *settings
      COCO_API_KEYS: ${COCO_API_KEYS:?Set it to owner:key, with a long random key}
      COCO_API_PROCESSES: ${COCO_API_PROCESSES:-2}
      COCO_METRICS_KEY: ${COCO_METRICS_KEY:-}
    ports:
      - "127.0.0.1:8000:8000"

  worker: &worker
    <<: *coco
    command: [coco, worker]
    mem_limit: ${COCO_WORKER_MEMORY:-4g}
    environment:
      <<: *settings
      COCO_WORKERS: ${COCO_WORKERS:-2}
    # The image's check probes the API. Workers report through the API's /readyz/jobs.
    healthcheck:
      disable: true

  # More room for short jobs alone: --scale short-worker=2.
  short-worker:
    <<: *worker
    command: [coco, worker, --queue=short]
    scale: 0

  redis:
    image: valkey/valkey:9-alpine
    read_only: true
    # Twice maxmemory, because a fork rewrites the log.
    mem_limit: ${COCO_REDIS_MEMORY:-6g}
    restart: unless-stopped
    stop_grace_period: 30s
    # The password goes in on standard input, because any user can read a command line.
    command:
      - sh
      - -c
      - |
        exec docker-entrypoint.sh valkey-server - <<END
        requirepass "$$REDISCLI_AUTH"
        appendonly yes
        appendfsync always
        maxmemory ${COCO_REDIS_MAXMEMORY:-3gb}
        maxmemory-policy noeviction
        END
    environment:
      REDISCLI_AUTH: ${COCO_REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 2s
      retries: 30
    volumes:
      - jobs:/data

volumes:
  jobs:
