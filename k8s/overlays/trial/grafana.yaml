apiVersion: apps/v1
kind: Deployment
metadata:
  name: yure-grafana
  labels: {yure/trial: support}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: grafana}
  template:
    metadata:
      labels: {app.kubernetes.io/name: grafana}
    spec:
      securityContext: {runAsUser: 472, runAsGroup: 472, fsGroup: 472}
      containers:
        - name: server
          image: grafana/grafana:12.1.0
          envFrom: [{configMapRef: {name: yure-grafana-env}}]
          readinessProbe:
            httpGet: {path: /api/health, port: 3000}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 512Mi}
          volumeMounts:
            - {name: data, mountPath: /var/lib/grafana}
            - {name: sources, mountPath: /etc/grafana/provisioning/datasources}
            - {name: provider, mountPath: /etc/grafana/provisioning/dashboards}
            - {name: dashboards, mountPath: /etc/grafana/dashboards}
      volumes:
        - {name: data, emptyDir: {}}
        - {name: sources, configMap: {name: yure-grafana-sources}}
        - {name: provider, configMap: {name: yure-grafana-provider}}
        - {name: dashboards, configMap: {name: yure-grafana-dashboards}}
---
apiVersion: v1
kind: Service
metadata:
  name: yure-grafana
spec:
  selector: {app.kubernetes.io/name: grafana}
  ports: [{port: 3000}]
