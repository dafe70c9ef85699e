apiVersion: batch/v1
kind: Job
metadata:
  name: yure-init
  labels: {yure/database: client}
spec:
  backoffLimit: 20
  # A Job cannot be changed. Once it is gone, the next apply runs it again.
  ttlSecondsAfterFinished: 60
  template:
    metadata:
      labels:
        app.kubernetes.io/name: yure
        app.kubernetes.io/component: init
        yure/database: client
    spec:
      restartPolicy: OnFailure
      containers:
        - name: yure
          image: yure
          args: [init, --database]
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {cpu: "1", memory: 512Mi}
