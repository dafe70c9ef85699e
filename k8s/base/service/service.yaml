apiVersion: v1
kind: Service
metadata:
  name: yure
spec:
  clusterIP: None
  # A pod that is not ready is the one whose metrics are wanted.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: yure}
  ports:
    - {name: metrics, port: 9470}
