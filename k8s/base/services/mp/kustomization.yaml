resources: [../../service]
nameSuffix: -mp
labels:
  - pairs: {app.kubernetes.io/component: mp}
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
                args: [run, mp]
                resources:
                  requests: {cpu: 150m, memory: 320Mi}
                  limits: {cpu: "2", memory: 1Gi}
