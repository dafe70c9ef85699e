# Routes for Yure's rules. Put your own addresses in.
route:
  receiver: tickets
  group_by: [alertname]
  group_wait: 0s
  group_interval: 15s
  routes:
    - matchers: ['alertname = "YureWatchdog"']
      receiver: dead-mans-switch
      repeat_interval: 15s
    - matchers: ['severity = "critical"']
      receiver: pager
      repeat_interval: 15m
receivers:
  - name: pager
    webhook_configs: [{url: "https://pager.example.org/pager"}]
  - name: tickets
    webhook_configs: [{url: "https://pager.example.org/tickets"}]
  # It must run elsewhere, and page someone when these stop coming, or say "resolved".
  - name: dead-mans-switch
    webhook_configs: [{url: "https://pager.example.org/dead-mans-switch"}]
