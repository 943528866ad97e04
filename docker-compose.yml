# Each part of the agent in a container of its own. The server has no password, so its port stays on this host.
x-part: &part
  build: .
  init: true
  restart: unless-stopped
  environment:
    RESTOCK_REDIS_URL: redis://server:6379/0
  healthcheck:
    disable: true # the image's check is of the whole agent, so only the console runs it
  depends_on:
    server:
      condition: service_healthy

services:
  server:
    image: valkey/valkey:9
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    restart: unless-stopped
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["data:/data"]
    healthcheck:
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]
      interval: 2s
      retries: 60
  intake:
    <<: *part
    command: [restock, intake]
  worker:
    <<: *part
    command: [restock, worker]
  scheduler:
    <<: *part
    command: restock scheduler ${RESTOCK_SQL_FOLDER:+/folder}
    volumes: ["${RESTOCK_SQL_FOLDER:-no-sql}:/folder:ro"]
    env_file: &database
      - path: sql.env # the database's address
        required: false
  outbox:
    <<: *part
    profiles: [outbox]
    command: [restock, outbox, /folder]
    volumes: ["${RESTOCK_FOLDER:-./shop}:/folder:ro"]
    env_file: *database
  console:
    <<: *part
    command: [restock, console, --host, 0.0.0.0, --port, "8765"]
    environment:
      RESTOCK_REDIS_URL: redis://server:6379/0
      RESTOCK_TOKEN: ${RESTOCK_TOKEN:-}
    ports: ["127.0.0.1:8765:8765"]
    healthcheck:
      test: [CMD, restock, status]
      interval: 60s
      timeout: 30s
      start_period: 180s
  watch:
    <<: *part
    profiles: [watch]
    command: [restock, watch, /inbox]
    volumes: ["${RESTOCK_INBOX:-./inbox}:/inbox"]
  webhooks:
    <<: *part
    profiles: [webhooks]
    command: [restock, webhooks, /folder]
    volumes: ["${RESTOCK_FOLDER:-./shop}:/folder:ro"]
    env_file:
      - path: webhooks.env # the signing secrets
        required: false

volumes:
  data:
  no-sql: # empty, in place of a folder
