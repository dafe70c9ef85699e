resources: [../../service]
nameSuffix: -hypocenter
labels:
  - pairs: {app.kubernetes.io/component: hypocenter}
    includeSelectors: true
patches:
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: yure}
      spec:
        template:
          spec:
            containers:
              - name: yure
                args: [run, hypocenter]
                resources:
                  requests: {cpu: 250m, memory: 384Mi}
                  limits: {cpu: "2", memory: 1Gi}
