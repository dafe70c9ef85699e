# The trial: docker compose -f deploy/compose.yaml up --build
name: yure-trial

x-yure: &yure
  image: yure:0.4.0
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: {YURE_CONFIG: /etc/yure/yure.toml}
  volumes: ["./trial/yure.toml:/etc/yure/yure.toml:ro"]
  restart: unless-stopped
  depends_on:
    yure-init: {condition: service_completed_successfully}

services:
  yure-init:
    <<: *yure
    build: {context: .., dockerfile: docker/Dockerfile}
    command: [init, --database]
    restart: "no"
    depends_on:
      yure-kafka: {condition: service_healthy}
      yure-postgis: {condition: service_healthy}
  yure-feed: {<<: *yure, command: [feed, --demo, --repeat]}
  yure-picker: {<<: *yure, command: [run, picker]}
  yure-meter: {<<: *yure, command: [run, meter]}
  yure-hypocenter: {<<: *yure, command: [run, hypocenter]}
  yure-mp: {<<: *yure, command: [run, mp]}
  yure-plum: {<<: *yure, command: [run, plum]}
  yure-longperiod: {<<: *yure, command: [run, longperiod]}
  yure-alerts: {<<: *yure, command: [run, alerts]}
  yure-shakemap: {<<: *yure, command: [run, shakemap]}
  yure-archive: {<<: *yure, command: [run, archive]}
  yure-console: {<<: *yure, command: [run, console], ports: ["127.0.0.1:8470:8470"]}
  yure-relay: {<<: *yure, command: [run, relay]}

  yure-kafka:
    image: apache/kafka:4.1.2
    env_file: trial/kafka.env
    healthcheck: {test: [CMD, bash, -c, ": </dev/tcp/localhost/9092"], interval: 2s, retries: 60}
  yure-postgis:
    image: yure-postgis:17
    pull_policy: never
    build: {context: ../docker, dockerfile: postgis.Dockerfile}
    env_file: trial/postgis.env
    volumes: ["./trial:/docker-entrypoint-initdb.d:ro"]
    healthcheck: {test: [CMD, pg_isready, -h, localhost], interval: 2s, retries: 60}
  yure-prometheus:
    image: prom/prometheus:v3.5.0
    volumes: ["./prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:9090:9090"]
  yure-grafana:
    image: grafana/grafana:12.1.0
    env_file: trial/grafana.env
    volumes:
      - ./grafana/datasources.yml:/etc/grafana/provisioning/datasources/yure.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/yure.yml:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
