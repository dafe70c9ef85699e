# What every pod that runs Yure's image has: its restrictions, settings and secrets.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
images:
  - {name: yure, newTag: 0.4.0}
patches:
  - path: pod.yaml
    target: {kind: StatefulSet|Deployment}
  - path: database.yaml
    target: {kind: StatefulSet|Deployment, labelSelector: yure/database=client}
