apiVersion: 1
datasources:
  - name: Yure's Prometheus
    uid: yure-prometheus
    type: prometheus
    access: proxy
    url: http://yure-prometheus:9090
    jsonData: {timeInterval: 5s}
  - name: Yure's archive
    uid: yure-postgis
    type: grafana-postgresql-datasource
    url: yure-postgis:5432
    user: grafana
    jsonData: {database: yure, sslmode: disable, postgresVersion: 1500}
