# What every service is made of. Each folder in ../services names and sizes one copy.
resources: [statefulset.yaml, service.yaml, disruption-budget.yaml]
