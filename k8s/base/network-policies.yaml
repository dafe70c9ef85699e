# Kafka, PostGIS and SeedLink may be anywhere, so these go by port. Narrow them in your overlay.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yure
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: yure}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels: {app.kubernetes.io/name: prometheus}
      ports: [{port: 9470}]
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53}, {port: 9092}, {port: 9093}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yure-database
spec:
  podSelector:
    matchLabels: {yure/database: client}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 5432}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yure-ingest
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: yure, app.kubernetes.io/component: ingest}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 18000}, {port: 18500}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yure-console
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: yure, app.kubernetes.io/component: console}
  policyTypes: [Ingress, Egress]
  # To the OpenID provider.
  egress:
    - ports: [{port: 443}]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {yure/console: allowed}
      ports: [{port: 8470}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yure-relay
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: yure, app.kubernetes.io/component: relay}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 80}, {port: 443}, {port: 1883}, {port: 8883}]
