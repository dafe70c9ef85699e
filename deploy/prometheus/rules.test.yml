# In each case all is well for five minutes, and then it is not.
rule_files: [rules.yml]
evaluation_interval: 10s
tests:
  - name: YureWatchdog
    interval: 10s
    promql_expr_test:
      - expr: ALERTS{alertname="YureWatchdog"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureWatchdog", alertstate="firing", severity="none"}'
            value: 1
  - name: YureAbsent
    interval: 10s
    input_series:
      - series: 'yure_ready{job="yure", service="alerts"}'
        values: 1x30 stale
    alert_rule_test: [{alertname: YureAbsent, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureAbsent"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureAbsent", alertstate="firing", severity="critical", job="yure", service="alerts"}'
            value: 1
  - name: YureServiceDown
    interval: 10s
    input_series:
      - series: 'yure_ready{job="yure", service="picker", instance="a"}'
        values: 1x10 stale
      - series: 'yure_ready{job="yure", service="picker", instance="b"}'
        values: 1x30 0x90
    alert_rule_test: [{alertname: YureServiceDown, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureServiceDown"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureServiceDown", alertstate="firing", severity="critical", service="picker"}'
            value: 1
  - name: YureNoSpare
    interval: 10s
    input_series:
      - series: 'yure_ready{job="yure", service="plum", instance="a"}'
        values: 1x120
      - series: 'yure_ready{job="yure", service="plum", instance="b"}'
        values: 1x30 stale
      - series: 'yure_ready{job="yure", service="mp", instance="a"}'
        values: 1x120
    alert_rule_test: [{alertname: YureNoSpare, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureNoSpare"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureNoSpare", alertstate="firing", severity="warning", service="plum"}'
            value: 1
  - name: YureNoFrames
    interval: 10s
    input_series:
      - series: 'yure_ready{job="yure", service="meter"}'
        values: 1x120
      - series: 'yure_data_age_seconds{job="yure", service="meter"}'
        values: 0.1x30 10+10x90
    alert_rule_test: [{alertname: YureNoFrames, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureNoFrames"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureNoFrames", alertstate="firing", severity="critical", service="meter"}'
            value: 1
  - name: YureLagging
    interval: 10s
    input_series:
      - series: 'yure_consumer_lag_records{job="yure", service="mp"}'
        values: 3x30 100+100x90
    alert_rule_test: [{alertname: YureLagging, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureLagging"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureLagging", alertstate="firing", severity="warning", job="yure", service="mp"}'
            value: 1
  - name: YureSlow
    interval: 10s
    input_series:
      - series: 'yure_frame_latency_seconds_bucket{job="yure", le="0.1", service="alerts"}'
        values: 0+10x30 300x90
      - series: 'yure_frame_latency_seconds_bucket{job="yure", le="2.5", service="alerts"}'
        values: 0+10x120
      - series: 'yure_frame_latency_seconds_bucket{job="yure", le="+Inf", service="alerts"}'
        values: 0+10x120
    alert_rule_test: [{alertname: YureSlow, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureSlow"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureSlow", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureNoStations
    interval: 10s
    input_series:
      - series: 'yure_watched_stations{job="yure", state="all"}'
        values: 100x120
      - series: 'yure_watched_stations{job="yure", state="live"}'
        values: 50x30 0x90
    alert_rule_test: [{alertname: YureNoStations, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureNoStations"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureNoStations", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureUncovered
    interval: 10s
    input_series:
      - series: 'yure_uncovered_targets{job="yure", instance="a"}'
        values: 3x120
      - series: 'yure_uncovered_targets{job="yure", instance="b"}'
        values: 0x30 3x90
    alert_rule_test: [{alertname: YureUncovered, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureUncovered"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureUncovered", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureHeld
    interval: 10s
    input_series:
      - series: 'yure_controls{job="yure", action="hold"}'
        values: 0x30 1x90
    alert_rule_test: [{alertname: YureHeld, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureHeld"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureHeld", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureMuted
    interval: 10s
    input_series:
      - series: 'yure_controls{job="yure", action="mute"}'
        values: 0x30 2x90
    alert_rule_test: [{alertname: YureMuted, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureMuted"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureMuted", alertstate="firing", severity="warning"}'
            value: 1
  - name: YureControlsAway
    interval: 10s
    input_series:
      - series: 'yure_controls_readable{job="yure"}'
        values: 1x30 0x90
    alert_rule_test: [{alertname: YureControlsAway, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureControlsAway"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureControlsAway", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureTelegramsAway
    interval: 10s
    input_series:
      - series: 'yure_telegrams_up{job="yure", replica="a"}'
        values: 0x120
      - series: 'yure_telegrams_up{job="yure", replica="b"}'
        values: 1x30 0x90
    alert_rule_test: [{alertname: YureTelegramsAway, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureTelegramsAway"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureTelegramsAway", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureStationsLost
    interval: 10s
    input_series:
      - series: 'yure_watched_stations{job="yure", state="all"}'
        values: 100x120
      - series: 'yure_watched_stations{job="yure", state="live"}'
        values: 90x30 70x90
    alert_rule_test: [{alertname: YureStationsLost, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureStationsLost"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureStationsLost", alertstate="firing", severity="warning"}'
            value: 1
  - name: YureSeedLinkDown
    interval: 10s
    input_series:
      - series: 'yure_seedlink_up{job="yure", server="s", instance="a"}'
        values: 0x120
      - series: 'yure_seedlink_up{job="yure", server="s", instance="b"}'
        values: 1x30 0x90
    alert_rule_test: [{alertname: YureSeedLinkDown, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureSeedLinkDown"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureSeedLinkDown", alertstate="firing", severity="warning", server="s"}'
            value: 1
  - name: YureDataLate
    interval: 10s
    input_series:
      - series: 'yure_packet_delay_seconds_bucket{job="yure", le="1"}'
        values: 0+10x30 300x90
      - series: 'yure_packet_delay_seconds_bucket{job="yure", le="30"}'
        values: 0+10x120
      - series: 'yure_packet_delay_seconds_bucket{job="yure", le="+Inf"}'
        values: 0+10x120
    alert_rule_test: [{alertname: YureDataLate, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureDataLate"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureDataLate", alertstate="firing", severity="critical"}'
            value: 1
  - name: YureClockFaults
    interval: 10s
    input_series:
      - series: 'yure_stations{job="yure", state="ok", instance="a"}'
        values: 98x30 40x90
      - series: 'yure_stations{job="yure", state="clock", instance="a"}'
        values: 2x30 60x90
    alert_rule_test: [{alertname: YureClockFaults, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureClockFaults"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureClockFaults", alertstate="firing", severity="critical", instance="a"}'
            value: 1
  - name: YureRestarting
    interval: 10s
    input_series:
      - series: 'yure_restarts_total{job="yure", service="archive"}'
        values: 0x10 1x20 2+1x90
    alert_rule_test: [{alertname: YureRestarting, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureRestarting"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureRestarting", alertstate="firing", severity="warning", job="yure", service="archive"}'
            value: 1
  - name: YureDeadLetters
    interval: 10s
    input_series:
      - series: 'yure_dead_letters_total{job="yure", service="picker"}'
        values: 7x30 8+1x90
    alert_rule_test: [{alertname: YureDeadLetters, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureDeadLetters"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureDeadLetters", alertstate="firing", severity="warning", service="picker"}'
            value: 1
  - name: YureSubscribersAway
    interval: 10s
    input_series:
      - series: 'yure_relay_failing{job="yure", channel="mqtt", instance="a"}'
        values: 1x120
      - series: 'yure_relay_failing{job="yure", channel="mqtt", instance="b"}'
        values: 0x30 1x90
    alert_rule_test: [{alertname: YureSubscribersAway, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureSubscribersAway"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureSubscribersAway", alertstate="firing", severity="critical", channel="mqtt"}'
            value: 1
  - name: YureCalibrationWaiting
    interval: 10s
    input_series:
      - series: 'yure_calibration_waiting{job="yure", service="archive"}'
        values: 0x30 1x90
    alert_rule_test: [{alertname: YureCalibrationWaiting, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureCalibrationWaiting"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureCalibrationWaiting", alertstate="firing", severity="warning"}'
            value: 1
  - name: YureGainChanged
    interval: 10s
    input_series:
      - series: 'yure_changed_gains{job="yure", service="archive"}'
        values: 0x30 1x90
    alert_rule_test: [{alertname: YureGainChanged, eval_time: 5m, exp_alerts: []}]
    promql_expr_test:
      - expr: ALERTS{alertname="YureGainChanged"}
        eval_time: 18m
        exp_samples:
          - labels: 'ALERTS{alertname="YureGainChanged", alertstate="firing", severity="warning"}'
            value: 1
