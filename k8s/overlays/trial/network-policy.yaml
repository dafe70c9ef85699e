apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yure-trial
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [kafka, postgis, prometheus, grafana]}
  policyTypes: [Ingress]
  ingress:
    - from: [{podSelector: {}}]
