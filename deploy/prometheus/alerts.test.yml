# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a service with no replica up pages, and one lost replica does not
    interval: 1m
    input_series:
      - {series: 'up{job="wearwise", service="ingestion", instance="a"}', values: 1x20}
      - {series: 'up{job="wearwise", service="ingestion", instance="b"}', values: 0x20}
      - {series: 'up{job="wearwise", service="reliability"}', values: 1x10 0x10}
      - {series: 'up{job="wearwise", service="optimization"}', values: 1x20}
      - {series: 'up{job="wearwise", service="reporting"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 10m, alertname: WearwiseServiceDown, exp_alerts: []}
      - eval_time: 15m
        alertname: WearwiseServiceDown
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: A service has no replica up. Look at the `up` metric to see which.}

  - name: a backlog that stays pages, and a burst does not
    interval: 1m
    input_series:
      - {series: 'wearwise_stream_lag{stream="readings"}', values: 0 5000x40}
      - {series: 'wearwise_stream_lag{stream="health"}', values: 0 9000x8 0x8 9000x8 0x20}
    alert_rule_test:
      - eval_time: 25m
        alertname: WearwiseBacklogStuck
        exp_alerts:
          - exp_labels: {severity: page, stream: readings}
            exp_annotations: {summary: readings is not being worked off.}

  - name: a short queue that does not move pages, and a busy one does not
    interval: 1m
    input_series:
      - {series: 'wearwise_stream_lag{stream="queue:assess"}', values: 48x40}
      - {series: 'wearwise_stream_wait_seconds{stream="queue:assess"}', values: 0+60x40}
      - {series: 'wearwise_stream_lag{stream="queue:advice"}', values: 48x40}
      - {series: 'wearwise_stream_wait_seconds{stream="queue:advice"}', values: 2x40}
    alert_rule_test:
      - {eval_time: 15m, alertname: WearwiseQueueStuck, exp_alerts: []}
      - eval_time: 21m
        alertname: WearwiseQueueStuck
        exp_alerts:
          - exp_labels: {severity: page, stream: "queue:assess"}
            exp_annotations: {summary: "Work has waited in queue:assess for over a quarter of an hour."}

  - name: MQTT that stays down pages, and a broker's restart does not; a lasting warning opens a ticket
    interval: 1m
    input_series:
      - {series: 'wearwise_mqtt_connected{instance="a"}', values: 1x5 0x40}
      - {series: 'wearwise_mqtt_connected{instance="b"}', values: 1x15 0x4 1x25}
      - {series: wearwise_warnings, values: 1x45}
    alert_rule_test:
      - eval_time: 21m
        alertname: WearwiseMqttDown
        exp_alerts:
          - exp_labels: {severity: page, instance: a}
            exp_annotations: {summary: Readings are not arriving by MQTT. The dashboard's Data health page says why.}
      - eval_time: 31m
        alertname: WearwiseDataAtRisk
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: Something puts data at risk. The dashboard's Data health page says what.}

  - name: dead letters, rejections and failed solves open tickets
    interval: 1m
    input_series:
      - {series: wearwise_dead_letters_waiting, values: 0x5 2x40}
      - {series: 'wearwise_readings_accepted_total{route="mqtt"}', values: 0+600x45}
      - {series: 'wearwise_readings_rejected_total{route="mqtt", reason="unset_clock"}', values: 0+120x45}
      - {series: 'wearwise_solver_seconds_count{model="visits", status="failed"}', values: 0x20 1x25}
      - {series: 'wearwise_solver_seconds_count{model="repair", status="optimal"}', values: 0+9x45}
    alert_rule_test:
      - {eval_time: 8m, alertname: WearwiseDeadLetters, exp_alerts: []}
      - eval_time: 12m
        alertname: WearwiseDeadLetters
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: Messages were set aside. List them with `wearwise dead-letters`.}
      - eval_time: 40m
        alertname: WearwiseReadingsRejected
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: Many readings are rejected. The dashboard's Data health page says why.}
      - {eval_time: 15m, alertname: WearwiseSolverFailing, exp_alerts: []}
      - eval_time: 25m
        alertname: WearwiseSolverFailing
        exp_alerts:
          - exp_labels: {severity: ticket, model: visits}
            exp_annotations: {summary: "A visits solve hung, raised or ran out of memory."}

  - name: plugs that stay silent open a ticket for their site
    interval: 1m
    input_series:
      - {series: 'wearwise_machines{site="North", state="offline"}', values: 1x800}
      - {series: 'wearwise_machines{site="South", state="offline"}', values: 1x300 0x500}
    alert_rule_test:
      - eval_time: 13h
        alertname: WearwisePlugsOffline
        exp_alerts:
          - exp_labels: {severity: ticket, site: North}
            exp_annotations: {summary: Plugs at North have been silent for half a day.}
