# Kafka for the production overlay with the component strimzi, at yure-kafka-bootstrap.yure.svc:9093.
# `yure acls --strimzi` prints the users. docs/deploying.md has the steps.
apiVersion: kafka.strimzi.io/v1
kind: KafkaNodePool
metadata:
  name: brokers
  namespace: yure
  labels: {strimzi.io/cluster: yure}
spec:
  replicas: 3
  roles: [broker, controller]
  # Each broker holds everything: about 540 GB for 4,400 stations; see docs/speed.md.
  storage: {type: persistent-claim, size: 800Gi}
  resources:
    requests: {cpu: "1", memory: 4Gi}
    limits: {memory: 4Gi}
  template:
    pod:
      # The namespace's restrictions hold for the operator's pods too.
      securityContext:
        runAsNonRoot: true
        fsGroup: 1001
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {strimzi.io/cluster: yure, strimzi.io/pool-name: brokers}
    kafkaContainer:
      securityContext: &container
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
    initContainer:
      securityContext: *container
---
apiVersion: kafka.strimzi.io/v1
kind: Kafka
metadata:
  name: yure
  namespace: yure
spec:
  kafka:
    listeners:
      - name: tls
        port: 9093
        type: internal
        tls: true
        authentication: {type: scram-sha-512}
    authorization: {type: simple}
    config:
      auto.create.topics.enable: false
      group.initial.rebalance.delay.ms: 0
      offsets.topic.replication.factor: 3
  entityOperator:
    userOperator: {}
    template:
      pod:
        securityContext:
          runAsNonRoot: true
          seccompProfile: {type: RuntimeDefault}
      userOperatorContainer:
        securityContext:
          allowPrivilegeEscalation: false
          capabilities: {drop: [ALL]}
