resources: [feed.yaml]
components: [../../../pod]
