# The files that Compose mounts, as ConfigMaps for the Kubernetes trial.
configMapGenerator:
  - {name: yure-settings, files: [trial/yure.toml]}
  - {name: yure-kafka-env, envs: [trial/kafka.env]}
  - {name: yure-postgis-env, envs: [trial/postgis.env]}
  - {name: yure-postgis-init, files: [trial/postgis.sql]}
  - {name: yure-grafana-env, envs: [trial/grafana.env]}
  - {name: yure-prometheus, files: [prometheus/prometheus.yml, prometheus/rules.yml]}
  - {name: yure-grafana-sources, files: [grafana/datasources.yml]}
  - {name: yure-grafana-provider, files: [grafana/provider.yml]}
  - name: yure-grafana-dashboards
    files:
      - grafana/dashboards/system.json
      - grafana/dashboards/network.json
      - grafana/dashboards/earthquakes.json
