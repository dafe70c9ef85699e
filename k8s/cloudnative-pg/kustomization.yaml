# For the PostGIS of k8s/examples/cloudnative-pg.yaml: the authority from CloudNativePG's own Secret,
# so that its renewals reach the pods.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: StatefulSet|Deployment, labelSelector: yure/database=client}
    patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: any}
      spec:
        template:
          spec:
            containers:
              - name: yure
                env:
                  - {name: YURE_DATABASE__CA_FILE, value: /etc/yure/database-ca/ca.crt}
                  - {name: YURE_DATABASE__SSLMODE, value: verify-full}
                volumeMounts: [{name: database-ca, mountPath: /etc/yure/database-ca, readOnly: true}]
            volumes:
              - name: database-ca
                secret:
                  secretName: yure-postgis-ca
                  # The Secret has the authority's private key too.
                  items: [{key: ca.crt, path: ca.crt}]
                  # So that the console and the shakemap start without the database.
                  optional: true
  - target: {kind: CronJob}
    patch: |
      apiVersion: batch/v1
      kind: CronJob
      metadata: {name: any}
      spec:
        jobTemplate:
          spec:
            template:
              spec:
                containers:
                  - name: yure
                    env:
                      - {name: YURE_DATABASE__CA_FILE, value: /etc/yure/database-ca/ca.crt}
                      - {name: YURE_DATABASE__SSLMODE, value: verify-full}
                    volumeMounts: [{name: database-ca, mountPath: /etc/yure/database-ca, readOnly: true}]
                volumes:
                  - name: database-ca
                    secret: {secretName: yure-postgis-ca, items: [{key: ca.crt, path: ca.crt}]}
