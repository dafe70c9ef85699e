resources: [../../service, web.yaml]
nameSuffix: -console
labels:
  - pairs: {app.kubernetes.io/component: console}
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
                args: [run, console]
                resources:
                  requests: {cpu: 400m, memory: 512Mi}
                  limits: {cpu: "2", memory: 1Gi}
                env:
                  - name: YURE_CONSOLE__CLIENT_SECRET
                    valueFrom:
                      secretKeyRef: {name: yure-login, key: client-secret, optional: true}
                ports:
                  - {name: web, containerPort: 8470}
