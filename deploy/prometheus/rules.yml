# Each alert has an entry in docs/operations/runbook.md, and a test in test/slow/deploy/rules.test.ts.
groups:
  - name: fraudline-work
    rules:
      - alert: FraudlineWorkerDown
        expr: up{job="fraudline-worker"} == 0 or absent(up{job="fraudline-worker"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A worker does not answer, or there is none.
          runbook: docs/operations/runbook.md#fraudlineworkerdown

      - alert: FraudlineSilence
        expr: sum(rate(fraudline_events_total[5m])) == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: No transaction has been scored for 15 minutes.
          runbook: docs/operations/runbook.md#fraudlinesilence

      - alert: FraudlineLag
        expr: max by (partition) (fraudline_consumer_lag) > 10000
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Partition {{ $labels.partition }} is {{ $value }} records behind.
          runbook: docs/operations/runbook.md#fraudlinelag

      - alert: FraudlineInterruptions
        expr: sum by (code) (increase(fraudline_interruptions_total[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Work on a partition keeps starting over, with {{ $labels.code }}.
          runbook: docs/operations/runbook.md#fraudlineinterruptions

      # A young series counts whole, because its first steps may have come before the first scrape.
      # It is young only if a whole day did not see it, so that a failed scrape does not make it so.
      - alert: FraudlineDeadLetters
        expr: |
          sum by (code) (
            (fraudline_dead_letters_total unless last_over_time(fraudline_dead_letters_total[1d] offset 15m))
            or increase(fraudline_dead_letters_total[15m])
          ) > 0
        labels: { severity: warning }
        annotations:
          summary: Records were set aside as {{ $labels.code }}.
          runbook: docs/operations/runbook.md#fraudlinedeadletters

      - alert: FraudlineInput
        expr: max by (problem, field) (fraudline_input_problem) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Payments are not read as they should be: {{ $labels.problem }} {{ $labels.field }}.'
          runbook: docs/operations/runbook.md#fraudlineinput

      - alert: FraudlineChangedRepeats
        expr: sum(increase(fraudline_changed_repeats_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Records were dropped as repeats, though their amounts differ.
          runbook: docs/operations/runbook.md#fraudlinechangedrepeats

  - name: fraudline-servers
    rules:
      - alert: FraudlineLoss
        expr: |
          sum by (cause) (
            (fraudline_losses_total unless last_over_time(fraudline_losses_total[1d] offset 1h))
            or increase(fraudline_losses_total[1h])
          ) > 0
        labels: { severity: critical }
        annotations:
          summary: Kafka or Redis has lost data ({{ $labels.cause }}). The worker's log says which.
          runbook: docs/operations/runbook.md#fraudlineloss

      - alert: FraudlineThrottled
        expr: max(rate(fraudline_throttled_seconds_total[5m])) > 0.1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A Kafka quota is holding a worker back.
          runbook: docs/operations/runbook.md#fraudlinethrottled

      - alert: FraudlineStuck
        expr: |
          max by (partition) (
            min_over_time(fraudline_consumer_lag[5m]) > 0
            and resets(fraudline_consumer_lag[5m]) == 0
            and on (instance) increase(fraudline_events_total[5m]) == 0
          )
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Records wait on partition {{ $labels.partition }}, and its worker decides none.
          runbook: docs/operations/runbook.md#fraudlinestuck

      - alert: FraudlineSetup
        expr: max(fraudline_setup_problems) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A right is missing, or a topic's config will lose data.
          runbook: docs/operations/runbook.md#fraudlinesetup

  - name: fraudline-models
    rules:
      - alert: FraudlineAlertFlood
        expr: |
          sum(rate(fraudline_alerts_total[15m])) / sum(rate(fraudline_events_total[15m]))
            > 5 * max(fraudline_alert_budget)
          and sum(increase(fraudline_alerts_total[15m])) > 50
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanizePercentage }} of transactions raise an alert, over five times the budget.'
          runbook: docs/operations/runbook.md#fraudlinealertflood

      - alert: FraudlineNoModel
        expr: count(fraudline_model_info{role="live", model="none"}) > 0
        for: 1h
        labels: { severity: critical }
        annotations:
          summary: Workers have no model, so only rules raise alerts.
          runbook: docs/operations/runbook.md#fraudlinenomodel

      - alert: FraudlineRefusal
        expr: |
          sum by (what) (
            (fraudline_refusals_total unless last_over_time(fraudline_refusals_total[1d] offset 1h))
            or increase(fraudline_refusals_total[1h])
          ) > 0
        labels: { severity: warning }
        annotations:
          summary: A worker refused the {{ $labels.what }} in the registry.
          runbook: docs/operations/runbook.md#fraudlinerefusal

      # A window of less than a day, as after a restart or a promotion, always seems to drift.
      - alert: FraudlineDrift
        expr: |
          avg by (feature) (
            fraudline_feature_psi or label_replace(fraudline_score_psi, "feature", "score", "", "")
          ) > 0.25
        for: 1d
        labels: { severity: warning }
        annotations:
          summary: The distribution of {{ $labels.feature }} has been far from the training data for a day.
          runbook: docs/operations/runbook.md#fraudlinedrift

      # In event time, so that replaying old data does not age a model.
      - alert: FraudlineStaleModel
        expr: |
          (
            max(fraudline_latest_event_timestamp_seconds)
            - min(fraudline_model_trained_through_timestamp_seconds)
          ) / 86400 > 60
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The live model knows nothing of the last {{ $value | humanize }} days.
          runbook: docs/operations/runbook.md#fraudlinestalemodel

      - alert: FraudlineRetrainerDown
        expr: up{job="fraudline-retrainer"} == 0 or absent(up{job="fraudline-retrainer"})
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: A retrainer does not answer, or there is none.
          runbook: docs/operations/runbook.md#fraudlineretrainerdown

      - alert: FraudlineRetrainingFailed
        expr: sum(increase(fraudline_retrain_attempts_total{outcome="failed"}[6h])) > 0
        labels: { severity: warning }
        annotations:
          summary: An attempt at retraining failed.
          runbook: docs/operations/runbook.md#fraudlineretrainingfailed
