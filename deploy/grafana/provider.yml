apiVersion: 1
providers:
  - name: Yure
    folder: Yure
    type: file
    options: {path: /etc/grafana/dashboards}
