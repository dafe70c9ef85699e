apiVersion: apps/v1
kind: Deployment
metadata:
  name: yure-kafka
  labels: {yure/trial: support}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kafka}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kafka}
    spec:
      securityContext: {runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000}
      containers:
        - name: server
          image: apache/kafka:4.1.2
          envFrom: [{configMapRef: {name: yure-kafka-env}}]
          readinessProbe:
            tcpSocket: {port: 9092}
          resources:
            requests: {cpu: 100m, memory: 768Mi}
            limits: {memory: 1536Mi}
          volumeMounts:
            - {name: data, mountPath: /var/lib/kafka/data}
      volumes:
        - {name: data, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: yure-kafka
spec:
  selector: {app.kubernetes.io/name: kafka}
  ports: [{port: 9092}]
