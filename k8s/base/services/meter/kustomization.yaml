resources: [../../service]
nameSuffix: -meter
labels:
  - pairs: {app.kubernetes.io/component: meter}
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
                args: [run, meter, --ordinal, $(POD_INDEX)]
                resources:
                  requests: {cpu: 300m, memory: 768Mi}
                  limits: {cpu: "2", memory: 2Gi}
                env:
                  - name: POD_INDEX
                    valueFrom:
                      fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
                  - {name: YURE_REPLICA, $patch: delete}
