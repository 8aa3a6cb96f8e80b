x-environment: &environment
  VSL_REDIS_URL: redis://redis:6379/0
  VSL_CACHE_HOURS: ${VSL_CACHE_HOURS:-24}
  VSL_STUCK_SECONDS: ${VSL_STUCK_SECONDS:-}
  VSL_HEARTBEAT_SECONDS: ${VSL_HEARTBEAT_SECONDS:-}

x-service: &service
  image: vsl-lab
  restart: unless-stopped
  init: true
  read_only: true
  depends_on: [redis]
  volumes: ["cache:/cache"]

x-worker: &worker
  <<: *service
  pull_policy: never  # The web service builds the image.
  environment: *environment
  networks: [backend]
  # The web service's health check covers the workers.
  healthcheck: { disable: true }

services:
  web:
    <<: *service
    build: .
    environment:
      <<: *environment
      VSL_PASSWORD: ${VSL_PASSWORD:-}
      VSL_URL_PREFIX: ${VSL_URL_PREFIX:-/}
      VSL_QUEUE_SIZE: ${VSL_QUEUE_SIZE:-}
      VSL_JOB_SECONDS: ${VSL_JOB_SECONDS:-}
      VSL_RESEND_SECONDS: ${VSL_RESEND_SECONDS:-}
      VSL_ABANDONED_SECONDS: ${VSL_ABANDONED_SECONDS:-}
      VSL_THREADS: ${VSL_THREADS:-}
    networks: [default, backend]
    ports: ["${VSL_PUBLISH:-127.0.0.1:8050}:8050"]

  worker:
    <<: *worker
    command: [vsl-worker, --lane, short]
    deploy: { replicas: 2 }

  worker-instant:
    <<: *worker
    command: [vsl-worker, --lane, instant]

  worker-long:
    <<: *worker
    command: [vsl-worker, --lane, long]
    cpu_shares: 128  # Fits and long searches give way to the sliders.
    deploy: { replicas: 2 }

  redis:
    image: redis:7.2.10-alpine
    restart: unless-stopped
    command: [redis-server, --save, "", --maxmemory, "${VSL_CACHE_MB:-1000}mb", --maxmemory-policy, volatile-lru]
    networks: [backend]

networks:
  backend: { internal: true }

volumes:
  cache:
