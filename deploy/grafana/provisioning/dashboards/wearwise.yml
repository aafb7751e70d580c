apiVersion: 1
providers:
  - {name: wearwise, type: file, options: {path: /etc/grafana/dashboards}}
