# Kafka for the production overlay, at yure-kafka-bootstrap:9093. Strimzi writes the user's password
# to the Secret yure-kafka, and the certificate for kafka.ca_file to yure-cluster-ca-cert.
apiVersion: kafka.strimzi.io/v1
kind: KafkaNodePool
metadata:
  name: brokers
  namespace: yure
  labels: {strimzi.io/cluster: yure}
spec:
  replicas: 3
  roles: [broker, controller]
  storage: {type: persistent-claim, size: 300Gi}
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
  entityOperator:
    userOperator: {}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: yure-kafka
  namespace: yure
  labels: {strimzi.io/cluster: yure}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
      - resource: {type: topic, name: yure., patternType: prefix}
        operations: [Create, Describe, Read, Write]
      - resource: {type: group, name: yure., patternType: prefix}
        operations: [Read]
