# Each way of going blind. docs/runbook.md says what to do.
groups:
  - name: yure
    rules:
      - alert: YureWatchdog
        expr: vector(1)
        labels: {severity: none}
        annotations:
          summary: "Monitoring works. Page if this stops arriving."
          runbook_url: docs/runbook.md#yurewatchdog
      - alert: YureAbsent
        expr: absent(yure_ready{job="yure", service="alerts"})
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Prometheus sees no alerts service."
          runbook_url: docs/runbook.md#yureabsent
      - alert: YureServiceDown
        expr: |
          count by (service) (max_over_time(yure_ready{job="yure"}[1d]))
          unless count by (service) (yure_ready{job="yure"} == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} is ready."
          runbook_url: docs/runbook.md#yureservicedown
      - alert: YureNoSpare
        expr: |
          count by (service) (yure_ready{job="yure"} == 1) == 1
          and max_over_time((count by (service) (yure_ready{job="yure"}))[1d:1m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} is down to one replica."
          runbook_url: docs/runbook.md#yurenospare
      - alert: YureNoFrames
        expr: |
          count by (service) (yure_ready{job="yure", service!~"ingest|archive|console|relay"})
          unless count by (service) (yure_data_age_seconds{job="yure"} < 5)
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has no frame newer than 5 s."
          runbook_url: docs/runbook.md#yurenoframes
      - alert: YureLagging
        expr: yure_consumer_lag_records{job="yure"} > 200
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} on {{ $labels.instance }} is behind the log."
          runbook_url: docs/runbook.md#yurelagging
      - alert: YureSlow
        expr: |
          min(histogram_quantile(0.9, sum by (instance, le) (
            rate(yure_frame_latency_seconds_bucket{job="yure", service="alerts"}[1m])))) > 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A frame takes over a second to reach the alerts."
          runbook_url: docs/runbook.md#yureslow
      - alert: YureNoStations
        expr: |
          max(yure_watched_stations{job="yure", state="live"}) == 0
          and max(yure_watched_stations{job="yure", state="all"}) > 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No station is sending."
          runbook_url: docs/runbook.md#yurenostations
      - alert: YureUncovered
        expr: min(yure_uncovered_targets{job="yure"}) > 0
        labels: {severity: critical}
        annotations:
          summary: "Some targets have fewer than two working stations near them."
          runbook_url: docs/runbook.md#yureuncovered
      - alert: YureHeld
        expr: max(yure_controls{job="yure", action="hold"}) > 0
        labels: {severity: critical}
        annotations:
          summary: "An operator holds all alerts."
          runbook_url: docs/runbook.md#yureheld
      - alert: YureMuted
        expr: max(yure_controls{job="yure", action="mute"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "An operator has muted some stations or sensors."
          runbook_url: docs/runbook.md#yuremuted
      - alert: YureControlsAway
        expr: min(yure_controls_readable{job="yure"}) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "A replica of alerts cannot read operators' controls."
          runbook_url: docs/runbook.md#yurecontrolsaway
      - alert: YureTelegramsAway
        expr: max(yure_telegrams_up{job="yure"}) == 0
        labels: {severity: critical}
        annotations:
          summary: "No replica can read the folder of telegrams."
          runbook_url: docs/runbook.md#yuretelegramsaway
      - alert: YureStationsLost
        expr: |
          max(yure_watched_stations{job="yure", state="live"})
            < 0.8 * max(yure_watched_stations{job="yure", state="all"})
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Over a fifth of the stations are silent, late or quarantined."
          runbook_url: docs/runbook.md#yurestationslost
      - alert: YureSeedLinkDown
        expr: max by (server) (yure_seedlink_up{job="yure"}) == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "No replica gets data from {{ $labels.server }}."
          runbook_url: docs/runbook.md#yureseedlinkdown
      - alert: YureDataLate
        expr: |
          min(histogram_quantile(0.5, sum by (instance, le) (
            rate(yure_packet_delay_seconds_bucket{job="yure"}[2m])))) > 5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Most packets arrive over 5 s late."
          runbook_url: docs/runbook.md#yuredatalate
      - alert: YureClockFaults
        expr: |
          max by (instance) (yure_stations{job="yure", state="clock"})
            > 0.1 * sum by (instance) (yure_stations{job="yure"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} finds the clocks of many stations wrong."
          runbook_url: docs/runbook.md#yureclockfaults
      - alert: YureRestarting
        expr: increase(yure_restarts_total{job="yure"}[5m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} keeps losing Kafka or PostGIS."
          runbook_url: docs/runbook.md#yurerestarting
      - alert: YureDeadLetters
        expr: sum by (service) (increase(yure_dead_letters_total{job="yure"}[5m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} is setting records aside."
          runbook_url: docs/runbook.md#yuredeadletters
      - alert: YureSubscribersAway
        expr: min by (channel) (yure_relay_failing{job="yure"}) > 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No relay reaches some subscriber by {{ $labels.channel }}."
          runbook_url: docs/runbook.md#yuresubscribersaway
      - alert: YureCalibrationWaiting
        expr: max(yure_calibration_waiting{job="yure"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "A better calibration is waiting to be adopted."
          runbook_url: docs/runbook.md#yurecalibrationwaiting
      - alert: YureGainChanged
        expr: max(yure_changed_gains{job="yure"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "The gain of some station has changed."
          runbook_url: docs/runbook.md#yuregainchanged
