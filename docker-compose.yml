# Set POSTGRES_PASSWORD and REDIS_PASSWORD first, in letters and digits: see docs/runbook.md.
name: quarterday

x-quarterday: &quarterday
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  environment:
    QUARTERDAY_DATABASE_URL: postgresql://quarterday:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/quarterday
    QUARTERDAY_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    QUARTERDAY_CONSOLE_URL: ${QUARTERDAY_CONSOLE_URL:-http://127.0.0.1:8000}
  volumes:
    - home:/data
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-every: &every
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 30s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: quarterday
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *every
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, quarterday]

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds only wake-ups, so it keeps nothing on disk.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *every
      interval: 5s
      test: [CMD, redis-cli, -e, ping]

  worker:
    <<: *quarterday
    command: [quarterday, worker]
    healthcheck:
      <<: *every
      test: [CMD, quarterday, status, --check]

  watcher:
    <<: *quarterday
    command: [quarterday, watch]
    healthcheck:
      <<: *every
      test: [CMD, quarterday, status, --check]

  web:
    <<: *quarterday
    command: [quarterday, web, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *every
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

volumes:
  home:
  postgres:
