apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: yure
spec:
  serviceName: yure
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: yure}
  template:
    metadata:
      labels: {app.kubernetes.io/name: yure}
    spec:
      affinity:
        # A spread constraint would let both replicas share the one node that is left.
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: yure}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: topology.kubernetes.io/zone
          whenUnsatisfiable: ScheduleAnyway
          nodeTaintsPolicy: Honor
          labelSelector:
            matchLabels: {app.kubernetes.io/name: yure}
      containers:
        - name: yure
          image: yure
          env:
            - name: YURE_REPLICA
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          ports:
            - {name: metrics, containerPort: 9470}
          startupProbe:
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 2
            failureThreshold: 90
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
            # An upgrade leaves the second replica alone until the first has worked for 30 s.
            # Before Kubernetes 1.34, a Parallel set waits for readiness but not minReadySeconds.
            successThreshold: 15
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 10
            timeoutSeconds: 5
