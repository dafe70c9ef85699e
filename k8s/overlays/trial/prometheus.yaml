apiVersion: apps/v1
kind: Deployment
metadata:
  name: yure-prometheus
  labels: {yure/trial: support}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: prometheus}
  template:
    metadata:
      labels: {app.kubernetes.io/name: prometheus}
    spec:
      securityContext: {runAsUser: 65534, runAsGroup: 65534, fsGroup: 65534}
      containers:
        - name: server
          image: prom/prometheus:v3.5.0
          readinessProbe:
            httpGet: {path: /-/ready, port: 9090}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 512Mi}
          volumeMounts:
            - {name: data, mountPath: /prometheus}
            - {name: config, mountPath: /etc/prometheus}
      volumes:
        - {name: data, emptyDir: {}}
        - {name: config, configMap: {name: yure-prometheus}}
---
apiVersion: v1
kind: Service
metadata:
  name: yure-prometheus
spec:
  selector: {app.kubernetes.io/name: prometheus}
  ports: [{port: 9090}]
