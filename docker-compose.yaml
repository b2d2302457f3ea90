# comention on PostgreSQL, Redis and Celery workers. docs/how-to/deploying.md explains it.
# It needs a file .env with POSTGRES_PASSWORD and REDIS_PASSWORD, of letters and digits.

x-logging: &logging
  driver: json-file
  options: { max-size: 10m, max-file: "2" }

x-airflow: &airflow
  image: comention:local
  pull_policy: never # the `migrate` service builds it
  init: true
  logging: *logging
  restart: unless-stopped
  volumes:
    - home:/data
  environment:
    COMENTION_DATABASE_URL: postgresql://comention:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/comention
    COMENTION_MAIL__HOST: ${MAIL_HOST:-mail}
    COMENTION_MAIL__PORT: ${MAIL_PORT:-1025}
    # What .env leaves out comes from comention.toml.
    COMENTION_IGNORE_EMPTY: "1"
    COMENTION_MAIL__SECURITY: ${MAIL_SECURITY:-}
    COMENTION_MAIL__USERNAME: ${MAIL_USERNAME:-}
    COMENTION_MAIL__PASSWORD: ${MAIL_PASSWORD:-}
    COMENTION_MAIL__CLIENT_SECRET: ${MAIL_CLIENT_SECRET:-}
    COMENTION_MAIL__SENDER: ${MAIL_SENDER:-}
    COMENTION_MAIL__TO: ${MAIL_TO:-}
    COMENTION_MAIL__ALERTS_TO: ${MAIL_ALERTS_TO:-}
    COMENTION_HOOKS__HEARTBEAT: ${HEARTBEAT:-}
    # Behind a proxy, set PUBLIC_HOST and PATH_PREFIX in .env. The prefix starts with a slash.
    COMENTION_TEAM_URL: ${PUBLIC_HOST:-http://127.0.0.1:8080}${PATH_PREFIX:-}
    AIRFLOW__API__HOST: 0.0.0.0
    FORWARDED_ALLOW_IPS: "*" # the port is published on loopback only, so only the proxy reaches it
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080${PATH_PREFIX:-}/execution/
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__HOSTNAME_CALLABLE: socket.gethostname
    AIRFLOW__CORE__PARALLELISM: "32"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://comention:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/airflow
    # A task whose worker has died is retried after this many seconds without a heartbeat.
    AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "120"
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-health: &health
  interval: 30s
  timeout: 25s
  retries: 5
  start_period: 60s

services:
  postgres:
    image: postgres:15
    logging: *logging
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: comention
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/airflow-database.sql:/docker-entrypoint-initdb.d/airflow.sql:ro
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, comention]
      interval: 5s

  redis:
    image: redis:7.2
    logging: *logging
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      <<: *health
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

  mail:
    image: axllent/mailpit:v1.21
    logging: *logging
    restart: unless-stopped
    ports:
      - 127.0.0.1:8025:8025
    healthcheck:
      <<: *health
      test: [CMD, /mailpit, readyz]

  migrate:
    <<: *airflow
    build: .
    pull_policy: build
    command: [prepare]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [airflow, api-server, --proxy-headers]
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8080${PATH_PREFIX:-}/api/v2/monitor/health")

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, comention, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, comention, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  triggerer: # no task needs it, but Airflow's home page is red without it
    <<: *airflow
    command: [airflow, triggerer, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, comention, airflow, jobs, check, --job-type, TriggererJob, --local]

  # Deletes Airflow's old hourly runs once a day. Its health check is `comention doctor`.
  janitor:
    <<: *airflow
    command: [db, tidy-airflow, --daily]
    healthcheck:
      <<: *health
      test: [CMD, comention, doctor]
      interval: 15m
      timeout: 3m
      retries: 2

  worker:
    <<: *airflow
    # Logs are read from the shared volume. The pid file is each container's own.
    command: [airflow, celery, worker, --skip-serve-logs, --pid, /dev/shm/worker.pid]
    scale: 2
    healthcheck:
      <<: *health
      test:
        - CMD-SHELL
        - celery --broker "$$AIRFLOW__CELERY__BROKER_URL" inspect ping --destination "celery@$$HOSTNAME"

volumes:
  home:
  postgres:
  redis:
