global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # Each name resolves to all of that service's replicas.
  - job_name: wearwise
    authorization:
      credentials_file: /run/secrets/viewer_token
    dns_sd_configs:
      - {names: [ingestion, reliability, optimization, reporting], type: A, port: 8000}
    relabel_configs:
      - {source_labels: [__meta_dns_name], target_label: service}
