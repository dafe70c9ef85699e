# Against a Kafka, a PostGIS and a Prometheus that you have. See docs/deploying.md.
namespace: yure
resources: [namespace.yaml, ../../base]
components:
# - ../../strimzi  # with k8s/examples/strimzi.yaml
# - ../../cloudnative-pg  # with k8s/examples/cloudnative-pg.yaml
# - ../../own-users  # with another Kafka: a user for each service, rather than one for all
images:
  - {name: yure, newName: yure}  # newName is where you pushed it
configMapGenerator:
  - name: yure-settings
    files: [yure.toml]  # and any ca_file that it names
