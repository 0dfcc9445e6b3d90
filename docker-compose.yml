# The whole system on one machine, with simulated traffic: see docs/operations/deployment.md.
# It is for trying Fraudline. Its servers have no passwords, so ports are published on loopback only.

x-settings: &settings
  FRAUDLINE_BROKERS: kafka:19092
  FRAUDLINE_REDIS: redis://redis:6379
  FRAUDLINE_REGISTRY: http://schema-registry:8081
  # A simulated day passes in about half a minute, so every wait is shorter than a real one.
  FRAUDLINE_FEATURES_LABEL_DELAY: 2d
  FRAUDLINE_RETRAIN_GATE_PERIOD: 4d
  FRAUDLINE_RETRAIN_EVERY: 3m
  FRAUDLINE_RETRAIN_CHECK_EVERY: 10s

x-patience: &patience
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 2m

x-fraudline: &fraudline
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment: *settings
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  restart: unless-stopped
  stop_grace_period: 30s

x-worker: &worker
  <<: *fraudline
  command: [run, --host, 0.0.0.0]
  environment:
    <<: *settings
    FRAUDLINE_SERVER_TOKEN: ${FRAUDLINE_SERVER_TOKEN:-for-trying-fraudline-only}
  depends_on:
    kafka: { condition: service_healthy }
    redis: { condition: service_healthy }
    schema-registry: { condition: service_healthy }
  healthcheck:
    <<: *patience
    test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/readyz').then((r) => process.exit(+!r.ok))"]

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ['127.0.0.1:9092:9092']
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_LISTENERS: CONTAINERS://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: CONTAINERS://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTAINERS:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      <<: *patience
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, 'kafka:19092', --list]

  redis:
    image: redis:7.4.2-alpine
    restart: unless-stopped
    ports: ['127.0.0.1:6379:6379']
    healthcheck:
      <<: *patience
      test: [CMD, redis-cli, ping]

  schema-registry:
    image: confluentinc/cp-schema-registry:7.9.0
    restart: unless-stopped
    ports: ['127.0.0.1:8081:8081']
    environment:
      SCHEMA_REGISTRY_HOST_NAME: schema-registry
      SCHEMA_REGISTRY_LISTENERS: http://0.0.0.0:8081
      SCHEMA_REGISTRY_KAFKASTORE_BOOTSTRAP_SERVERS: PLAINTEXT://kafka:19092
    depends_on:
      kafka: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, curl, --fail, --silent, 'http://127.0.0.1:8081/subjects']

  worker-1:
    <<: *worker
    ports: ['127.0.0.1:9464:9464']

  worker-2: *worker

  # Workers start with no model. This trains the first from their history, and better ones later.
  retrainer:
    <<: *fraudline
    command: [retrain, --host, 0.0.0.0]
    depends_on:
      worker-1: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test:
        [CMD, node, -e, "fetch('http://127.0.0.1:9465/readyz').then((r) => process.exit(+!r.ok))"]

  traffic:
    <<: *fraudline
    command: [simulate, --days, '365', --rate, '50']
    restart: on-failure
    depends_on:
      worker-1: { condition: service_healthy }

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ['127.0.0.1:9090:9090']
    volumes: ['./deploy/prometheus:/etc/prometheus:ro']
    healthcheck:
      <<: *patience
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:9090/-/ready']

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    ports: ['127.0.0.1:3000:3000']
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fraudline.json
    volumes:
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on:
      prometheus: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:3000/api/health']
