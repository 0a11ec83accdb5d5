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
    # A name with no value is passed on from .env or the shell, if either sets it.
    QUARTERDAY_ACCOUNTS:
    QUARTERDAY_ACH:
    QUARTERDAY_ALERT_URLS:
    QUARTERDAY_ALIASES:
    QUARTERDAY_BANK_ACCOUNTS:
    QUARTERDAY_BANK_KEY:
    QUARTERDAY_DATA_DUE_DAYS:
    QUARTERDAY_HOLD:
    QUARTERDAY_INBOX_QUIET_SECONDS:
    QUARTERDAY_INTACCT_JOURNAL:
    QUARTERDAY_MAIL_FROM:
    QUARTERDAY_MAIL_PER_MINUTE:
    QUARTERDAY_MATERIAL_AMOUNT:
    QUARTERDAY_MAX_MISSING_CARRIERS:
    QUARTERDAY_MAX_MOVEMENT:
    QUARTERDAY_MAX_PREMIUM_TO_VAP:
    QUARTERDAY_MAX_QUOTA_GAP:
    QUARTERDAY_MAX_RESULTS_FALL:
    QUARTERDAY_MAX_SHARE_FALL:
    QUARTERDAY_MAX_SHARE_RISE:
    QUARTERDAY_MAX_UPLOAD_BYTES:
    QUARTERDAY_MAX_VAP_CHANGE:
    QUARTERDAY_MAX_VDAC_FACTOR:
    QUARTERDAY_MIN_VDAC_FACTOR:
    QUARTERDAY_OPENING_QUARTER:
    QUARTERDAY_PAYMENT_DAYS:
    QUARTERDAY_LATE_INTEREST:
    QUARTERDAY_SMALL_BALANCE:
    QUARTERDAY_POOL_ADDRESS:
    QUARTERDAY_POOL_NAME:
    QUARTERDAY_REMITTANCE:
    QUARTERDAY_RETRY_SECONDS:
    QUARTERDAY_SEPARATE_APPROVER:
    QUARTERDAY_SMTP_URL:
    QUARTERDAY_SMTP_TOKEN_URL:
    QUARTERDAY_SMTP_CLIENT_ID:
    QUARTERDAY_SMTP_CLIENT_SECRET:
    QUARTERDAY_SMTP_SCOPE:
    QUARTERDAY_STALLED_SECONDS:
    QUARTERDAY_TAKE_OUT_SCHEDULE:
    QUARTERDAY_TIME_ZONE:
    QUARTERDAY_TOTP_ROLES:
    FORWARDED_ALLOW_IPS:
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
      test: [CMD, quarterday, health, worker]

  watcher:
    <<: *quarterday
    command: [quarterday, watch]
    healthcheck:
      <<: *every
      test: [CMD, quarterday, health, watcher]

  web:
    <<: *quarterday
    command: [quarterday, web, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *every
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"]

volumes:
  home:
  postgres:
