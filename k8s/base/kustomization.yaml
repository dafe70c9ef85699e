resources:
  - services/ingest
  - services/picker
  - services/meter
  - services/hypocenter
  - services/mp
  - services/plum
  - services/longperiod
  - services/alerts
  - services/shakemap
  - services/archive
  - services/console
  - services/relay
  - init.yaml
  - calibrate.yaml
  - network-policies.yaml
components: [../pod]
