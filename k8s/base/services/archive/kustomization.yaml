resources: [../../service]
nameSuffix: -archive
labels:
  - pairs: {app.kubernetes.io/component: archive}
    includeSelectors: true
  - pairs: {yure/database: client}
    includeTemplates: true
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
                args: [run, archive]
                resources:
                  requests: {cpu: 400m, memory: 320Mi}
                  limits: {cpu: "2", memory: 1Gi}
