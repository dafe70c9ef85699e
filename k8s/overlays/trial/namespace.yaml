apiVersion: v1
kind: Namespace
metadata:
  name: yure-trial
  labels: {pod-security.kubernetes.io/enforce: restricted}
