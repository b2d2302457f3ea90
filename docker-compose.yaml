# comention on PostgreSQL, Redis and Celery workers. docs/operating.md explains it.
# It needs a file .env with POSTGRES_PASSWORD and REDIS_PASSWORD, of letters and digits.

x-airflow: &airflow
  build: .
  image: comention:local
  init: true
  restart: unless-stopped
  volumes:
    - home:/data
  environment:
    COMENTION_DATABASE_URL: postgresql://comention:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/comention
    COMENTION_MAIL__HOST: ${MAIL_HOST:-mail}
    COMENTION_MAIL__PORT: ${MAIL_PORT:-1025}
    COMENTION_MAIL__PASSWORD: ${MAIL_PASSWORD:-}
    AIRFLOW__API__HOST: 0.0.0.0
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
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
    restart: unless-stopped
    ports:
      - 127.0.0.1:8025:8025
    healthcheck:
      <<: *health
      test: [CMD, /mailpit, readyz]

  migrate:
    <<: *airflow
    command: [airflow, db, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [airflow, api-server]
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8080/api/v2/monitor/health")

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
