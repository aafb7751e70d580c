# docs/integrator/deployment.md explains this file. Copy deploy/env.example to .env first, and fill in its secrets.
name: wearwise

x-environment: &environment
  WEARWISE_REDIS_URL: redis://redis:6379
  WEARWISE_REDIS_PASSWORD: ${WEARWISE_REDIS_PASSWORD:?set it in .env}
  WEARWISE_HOST: 0.0.0.0
  WEARWISE_PORT: "8000"
  WEARWISE_ALLOWED_HOSTS: ingestion,reliability,optimization,reporting,${WEARWISE_ALLOWED_HOSTS:-}
  WEARWISE_VIEWER_TOKEN: ${WEARWISE_VIEWER_TOKEN:?set it in .env}

# With no `image`, each service gets its own name for the same layers. Builds that share a name race to write it.
x-image: &image
  build: {context: ., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *image
  environment: *environment
  depends_on:
    redis: {condition: service_healthy}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import os, urllib.request as r; r.urlopen("http://127.0.0.1:%s/healthz" % os.environ["WEARWISE_PORT"], timeout=3)
    interval: 10s
    timeout: 5s
    start_period: 20s

services:
  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${WEARWISE_REDIS_PASSWORD:?set it in .env}
    # The password goes in on standard input, so that it is in no process's arguments.
    command:
      - sh
      - -c
      - |
        exec docker-entrypoint.sh redis-server - <<END
        requirepass "$$REDISCLI_AUTH"
        appendonly yes
        appendfsync always
        maxmemory ${WEARWISE_REDIS_MAXMEMORY:-2gb}
        maxmemory-policy noeviction
        END
    volumes: [redis:/data]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

  ingestion:
    <<: *service
    command: [wearwise, serve, ingestion]
    environment:
      <<: *environment
      WEARWISE_GATEWAY_TOKEN: ${WEARWISE_GATEWAY_TOKEN:?set it in .env}
      WEARWISE_OPERATOR_TOKEN: ${WEARWISE_OPERATOR_TOKEN:?set it in .env}
      WEARWISE_TECHNICIAN_TOKEN: ${WEARWISE_TECHNICIAN_TOKEN:-}
      WEARWISE_MQTT_URL: ${WEARWISE_MQTT_URL:-}
      WEARWISE_MQTT_PASSWORD: ${WEARWISE_MQTT_PASSWORD:-}
      WEARWISE_MQTT_TOPICS: ${WEARWISE_MQTT_TOPICS:-}
    ports: ["${WEARWISE_BIND:-127.0.0.1}:8001:8000"]

  reliability:
    <<: *service
    command: [wearwise, serve, reliability]

  optimization:
    <<: *service
    command: [wearwise, serve, optimization]

  reporting:
    <<: *service
    command: [wearwise, serve, reporting]
    environment:
      <<: *environment
      WEARWISE_OPERATOR_TOKEN: ${WEARWISE_OPERATOR_TOKEN:?set it in .env}
      WEARWISE_TECHNICIAN_TOKEN: ${WEARWISE_TECHNICIAN_TOKEN:-}
      WEARWISE_PUBLIC_URL: ${WEARWISE_PUBLIC_URL:-}
      WEARWISE_WEBHOOK_URL: ${WEARWISE_WEBHOOK_URL:-}
      WEARWISE_NOTIFY: ${WEARWISE_NOTIFY:-}
      WEARWISE_NOTIFY_QUIET_HOURS: ${WEARWISE_NOTIFY_QUIET_HOURS:-}
      WEARWISE_NOTIFY_WEEKLY: ${WEARWISE_NOTIFY_WEEKLY:-}
    ports: ["${WEARWISE_BIND:-127.0.0.1}:8000:8000"]

  backup:
    <<: *image
    profiles: [backup]
    command:
      - sh
      - -c
      - while true; do if wearwise backup /backups --keep ${WEARWISE_BACKUPS_KEPT:-7}; then sleep 1d; else sleep 10m; fi; done
    environment:
      WEARWISE_REDIS_URL: redis://redis:6379
      WEARWISE_REDIS_PASSWORD: ${WEARWISE_REDIS_PASSWORD:?set it in .env}
    volumes: [backups:/backups]
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD-SHELL, "find /backups -maxdepth 1 -name '*.jsonl.gz' -mmin -1560 | grep -q ."]
      interval: 1m
      start_period: 10m

  simulator:
    <<: *image
    profiles: [simulator]
    command: [wearwise, simulate, --url, "http://ingestion:8000", --follow]
    environment:
      WEARWISE_OPERATOR_TOKEN: ${WEARWISE_OPERATOR_TOKEN:?set it in .env}
    depends_on:
      ingestion: {condition: service_healthy}

  mosquitto:
    profiles: [mqtt]
    image: eclipse-mosquitto:2
    restart: unless-stopped
    environment:
      MQTT_PASSWORD: ${WEARWISE_MQTT_PASSWORD:-}
    command:
      - sh
      - -ec
      - |
        echo "wearwise:$${MQTT_PASSWORD:?set WEARWISE_MQTT_PASSWORD in .env}" > /mosquitto/data/passwords
        chmod 600 /mosquitto/data/passwords
        mosquitto_passwd -U /mosquitto/data/passwords
        chown -R mosquitto:mosquitto /mosquitto/data
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    volumes:
      - ./deploy/mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data
    ports: ["${WEARWISE_BIND:-127.0.0.1}:1883:1883"]
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "1883"]
      interval: 10s

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    secrets: [viewer_token]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/healthy"]
      interval: 10s

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${WEARWISE_OPERATOR_TOKEN:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 10s

secrets:
  viewer_token: {environment: WEARWISE_VIEWER_TOKEN}

volumes:
  redis:
  backups:
  mosquitto:
  prometheus:
  grafana:
