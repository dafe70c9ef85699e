apiVersion: v1
kind: Namespace
metadata:
  name: yure
  labels: {pod-security.kubernetes.io/enforce: restricted}
