apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: any
spec:
  template:
    spec:
      containers:
        - name: yure
          env:
            - name: YURE_DATABASE__PASSWORD
              valueFrom:
                secretKeyRef: {name: yure-database, key: password, optional: true}
