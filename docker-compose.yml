# Needs COCO_REDIS_PASSWORD and COCO_API_KEYS: see docs/operations.md.
name: coco-pricer

x-coco: &coco
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

x-redis-url: &redis-url
  COCO_REDIS_URL: redis://:${COCO_REDIS_PASSWORD:?Set it to a long string of letters and digits}@redis:6379/0

services:
  api:
    <<: *coco
    command: [coco, api]
    environment:
      <<: *redis-url
      COCO_API_KEYS: ${COCO_API_KEYS:?Set it to owner:key, with a long random key}
      COCO_API_PROCESSES: ${COCO_API_PROCESSES:-2}
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *coco
    command: [coco, worker]
    environment:
      <<: *redis-url
      COCO_WORKERS: ${COCO_WORKERS:-2}
    # The image's check probes the API. Workers report through the API's /readyz/jobs.
    healthcheck:
      disable: true

  redis:
    image: valkey/valkey:9-alpine
    restart: unless-stopped
    command:
      - valkey-server
      - --requirepass
      - ${COCO_REDIS_PASSWORD:?}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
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
