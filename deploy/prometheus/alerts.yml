# Every reporting replica exports the same fleet figures, so they are taken with max.
groups:
  - name: wearwise
    rules:
      - alert: WearwiseServiceDown
        expr: >-
          absent(up{job="wearwise", service="ingestion"} == 1)
          or absent(up{job="wearwise", service="reliability"} == 1)
          or absent(up{job="wearwise", service="optimization"} == 1)
          or absent(up{job="wearwise", service="reporting"} == 1)
        for: 2m
        labels: {severity: page}
        annotations:
          summary: A service has no replica up. Look at the `up` metric to see which.
      - alert: WearwiseBacklogStuck
        expr: max by (stream) (min_over_time(wearwise_stream_lag[15m])) > 1000
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.stream }} is not being worked off."
      # However little is waiting. A busy queue is never empty either, but none of its work waits long.
      - alert: WearwiseQueueStuck
        expr: >-
          max by (stream) (min_over_time(wearwise_stream_lag[15m])) > 0
          unless max by (stream) (wearwise_stream_wait_seconds) < 900
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "Work has waited in {{ $labels.stream }} for over a quarter of an hour."
      - alert: WearwiseMqttDown
        expr: avg_over_time(wearwise_mqtt_connected[5m]) < 0.5
        for: 10m
        labels: {severity: page}
        annotations:
          summary: Readings are not arriving by MQTT. The dashboard's Data health page says why.
      - alert: WearwiseDataAtRisk
        expr: max(wearwise_warnings) > 0
        for: 30m
        labels: {severity: ticket}
        annotations:
          summary: Something puts data at risk. The dashboard's Data health page says what.
      - alert: WearwiseDeadLetters
        expr: max(wearwise_dead_letters_waiting) > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Messages were set aside. List them with `wearwise dead-letters`.
      - alert: WearwiseReadingsRejected
        expr: >-
          sum(rate(wearwise_readings_rejected_total[15m]))
          > 0.1 * sum(rate(wearwise_readings_accepted_total[15m]))
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: Many readings are rejected. The dashboard's Data health page says why.
      - alert: WearwiseSolverFailing
        expr: sum by (model) (increase(wearwise_solver_seconds_count{status="failed"}[30m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "A {{ $labels.model }} solve hung, raised or ran out of memory."
      - alert: WearwisePlugsOffline
        expr: max by (site) (wearwise_machines{state="offline"}) > 0
        for: 12h
        labels: {severity: ticket}
        annotations:
          summary: "Plugs at {{ $labels.site }} have been silent for half a day."
