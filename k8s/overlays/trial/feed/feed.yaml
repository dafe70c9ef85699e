apiVersion: apps/v1
kind: Deployment
metadata:
  name: yure-feed
spec:
  strategy: {type: Recreate}
  selector:
    matchLabels: &labels {app.kubernetes.io/name: yure, app.kubernetes.io/component: feed}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: yure
          image: yure
          args: [feed, --demo, --repeat]
          resources:
            requests: {cpu: 50m, memory: 256Mi}
            limits: {cpu: "1", memory: 512Mi}
