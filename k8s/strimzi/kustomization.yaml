# For the Kafka of k8s/examples/strimzi.yaml: the users that `yure acls --strimzi` prints, and the
# authority from Strimzi's own Secret, so that its renewals reach the pods.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
components: [../own-users]
patches:
  - target: {kind: StatefulSet|Deployment}
    patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: any}
      spec:
        template:
          spec:
            containers:
              - name: yure
                # The whole folder, since there are two authorities while a key is being replaced.
                env: [{name: YURE_KAFKA__CA_FILE, value: /etc/yure/kafka-ca}]
                volumeMounts: [{name: kafka-ca, mountPath: /etc/yure/kafka-ca, readOnly: true}]
            volumes:
              - {name: kafka-ca, secret: {secretName: yure-cluster-ca-cert}}
