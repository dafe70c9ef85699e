apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: any
spec:
  template:
    spec:
      automountServiceAccountToken: false
      # Services named yure-* would otherwise set YURE_* variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: yure
          env:
            - {name: YURE_CONFIG, value: /etc/yure/settings/yure.toml}
            - name: YURE_KAFKA__PASSWORD
              valueFrom:
                secretKeyRef: {name: yure-kafka, key: password, optional: true}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /etc/yure/settings, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: yure-settings}}
        - {name: tmp, emptyDir: {sizeLimit: 64Mi}}
