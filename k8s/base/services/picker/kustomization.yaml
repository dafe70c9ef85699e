resources: [../../service]
nameSuffix: -picker
labels:
  - pairs: {app.kubernetes.io/component: picker}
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
                args: [run, picker, --ordinal, $(POD_INDEX)]
                resources:
                  requests: {cpu: 200m, memory: 384Mi}
                  limits: {cpu: "2", memory: 1Gi}
                env:
                  - name: POD_INDEX
                    valueFrom:
                      fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
                  - {name: YURE_REPLICA, $patch: delete}
