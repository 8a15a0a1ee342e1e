# The passwords come from .env; docs/guides/operations.md has a line that writes it.
name: fmts

x-fmts: &fmts
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes: ["kernels:/var/cache/fmts"]
  restart: unless-stopped
  # Long enough for a plan to finish.
  stop_grace_period: 5m
  logging: &logging {driver: local}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-check: &check {interval: 10s, timeout: 5s, retries: 3, start_period: 2m}

x-foa: &foa
  FOA_DATABASE_URL: postgresql://foa:${FOA_PASSWORD:?set it in .env}@postgres:5432/foa
  FOA_SECRET_KEY: ${SECRET_KEY:-}
  FOA_FIRST_TOKEN: "false"
  FMTS_LOG_LEVEL: ${FMTS_LOG_LEVEL:-info}

x-fman: &fman
  FMAN_DATABASE_URL: postgresql://fman:${FMAN_PASSWORD:?set it in .env}@postgres:5432/fman
  FMAN_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  FMAN_SECRET_KEY: ${SECRET_KEY:-}
  FMAN_FIRST_TOKEN: "false"
  FMAN_ENTSOE_TOKEN: ${FMAN_ENTSOE_TOKEN:-}
  FMTS_LOG_LEVEL: ${FMTS_LOG_LEVEL:-info}

x-fmar: &fmar
  FMAR_DATABASE_URL: postgresql://fmar:${FMAR_PASSWORD:?set it in .env}@postgres:5432/fmar
  FMAR_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  FMAR_FIRST_TOKEN: "false"
  FMTS_LOG_LEVEL: ${FMTS_LOG_LEVEL:-info}

services:
  postgres:
    image: postgres:17
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    configs:
      - {source: databases, target: /docker-entrypoint-initdb.d/databases.sql}
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256m
    restart: unless-stopped
    logging: *logging
    healthcheck:
      <<: *check
      # Over TCP, which the server that runs the first script does not offer.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]

  redis:
    image: redis:7
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    restart: unless-stopped
    logging: *logging
    healthcheck:
      <<: *check
      test: [CMD, redis-cli, -e, ping]

  migrate:
    <<: *fmts
    command: [fmts, migrate]
    environment:
      <<: [*foa, *fman, *fmar]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  foa:
    <<: *fmts
    command: [fmts, serve, foa, --host, 0.0.0.0, --port, "8001"]
    environment: *foa
    ports: ["127.0.0.1:${FOA_PORT:-8001}:8001"]
    healthcheck:
      <<: *check
      test:
        - CMD
        - python
        - -c
        - &ask import sys, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(sys.argv[1])
        - http://127.0.0.1:8001/readyz

  fman:
    <<: *fmts
    command: [fmts, serve, fman, --host, 0.0.0.0, --port, "8002"]
    environment: *fman
    ports: ["127.0.0.1:${FMAN_PORT:-8002}:8002"]
    healthcheck:
      <<: *check
      test: [CMD, python, -c, *ask, "http://127.0.0.1:8002/readyz"]

  fman-worker:
    <<: *fmts
    command: [fmts, worker, fman, --ready-file, /tmp/ready]
    environment: *fman
    healthcheck: &worker-check
      <<: *check
      test: [CMD, test, -f, /tmp/ready]

  fmar:
    <<: *fmts
    command: [fmts, serve, fmar, --host, 0.0.0.0, --port, "8003"]
    environment: *fmar
    ports: ["127.0.0.1:${FMAR_PORT:-8003}:8003"]
    healthcheck:
      <<: *check
      test: [CMD, python, -c, *ask, "http://127.0.0.1:8003/readyz"]

  fmar-worker:
    <<: *fmts
    command: [fmts, worker, fmar, --ready-file, /tmp/ready]
    environment: *fmar
    healthcheck: *worker-check

configs:
  databases:
    content: |
      CREATE USER foa PASSWORD '${FOA_PASSWORD:?set it in .env}';
      CREATE USER fman PASSWORD '${FMAN_PASSWORD:?set it in .env}';
      CREATE USER fmar PASSWORD '${FMAR_PASSWORD:?set it in .env}';
      CREATE DATABASE foa OWNER foa;
      CREATE DATABASE fman OWNER fman;
      CREATE DATABASE fmar OWNER fmar;
      REVOKE ALL ON DATABASE foa, fman, fmar FROM PUBLIC;

volumes:
  postgres:
  kernels:
