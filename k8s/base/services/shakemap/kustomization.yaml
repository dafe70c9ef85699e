resources: [../../service]
nameSuffix: -shakemap
labels:
  - pairs: {app.kubernetes.io/component: shakemap}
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
                args: [run, shakemap]
                resources:
                  requests: {cpu: 200m, memory: 384Mi}
                  limits: {cpu: "2", memory: 1Gi}
