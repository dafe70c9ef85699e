apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: yure
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: yure}
