# It only proposes: nothing changes until an operator runs `yure adopt`. See docs/calibrating.md.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: yure-calibrate
spec:
  schedule: "17 3 * * 1"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 3600
      template:
        metadata:
          labels:
            app.kubernetes.io/name: yure
            app.kubernetes.io/component: calibrate
            yure/database: client
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: yure
              image: yure
              args: [calibrate, --propose, --out, /tmp/calibration]
              env:
                - {name: YURE_CONFIG, value: /etc/yure/settings/yure.toml}
                - name: YURE_DATABASE__PASSWORD
                  valueFrom:
                    secretKeyRef: {name: yure-database, key: password, optional: true}
                # It never reaches Kafka, and so has no login there. The settings want a whole one.
                - {name: YURE_KAFKA, value: '{"sasl_mechanism": "PLAIN", "username": "-", "password": "-"}'}
              resources:
                requests: {cpu: 100m, memory: 512Mi}
                limits: {cpu: "1", memory: 2Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: settings, mountPath: /etc/yure/settings, readOnly: true}
                - {name: network, mountPath: /etc/yure/network, readOnly: true}
                - {name: tmp, mountPath: /tmp}
          volumes:
            - {name: settings, configMap: {name: yure-settings}}
            - {name: network, configMap: {name: yure-network, optional: true}}
            - {name: tmp, emptyDir: {sizeLimit: 256Mi}}
