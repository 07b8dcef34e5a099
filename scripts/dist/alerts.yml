# Prometheus alert rules for tierwise. List this file under rule_files in prometheus.yml.
groups:
  - name: tierwise
    rules:
      - alert: TierwiseStale
        expr: time() - tierwise_last_update_timestamp_seconds > 3 * tierwise_interval_seconds + 300
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: tierwise on {{ $labels.instance }} has stopped updating its metrics
          description: Look at "systemctl status tierwise". Remove the .prom file if it was stopped for good.

      - alert: TierwiseLosingEvents
        expr: tierwise_period_lost_events{period="hour"} > 0.01 * tierwise_period_requests{period="hour"}
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: tierwise on {{ $labels.instance }} lost over 1% of its events in the last hour
          description: Its curves may be biased. The report in the journal names the remedy.

      - alert: TierwiseImprecise
        expr: max without (block_size_bytes) (tierwise_read_miss_ratio_error{period="day"}) > 0.05
        for: 6h
        labels:
          severity: info
        annotations:
          summary: The miss curves of {{ $labels.instance }} are uncertain by more than 0.05
          description: The sample is too small. Raise --memory or --cpu-budget.

      - alert: TierwiseModelDisagrees
        expr: tierwise_self_check_failed{period="day"} == 1
        for: 6h
        labels:
          severity: info
        annotations:
          summary: The predicted and observed miss ratios of {{ $labels.instance }} disagree
          description: Run "tierwise check" there before buying on its advice.

      - alert: TierwiseCannotSave
        expr: tierwise_save_failed == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: tierwise on {{ $labels.instance }} cannot save its state
          description: A restart would lose measurements. The journal gives the cause, often a full disk.

      - alert: TierwiseReloadFailed
        expr: tierwise_reload_failed == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: tierwise on {{ $labels.instance }} refused its new configuration
          description: It runs on the old one, but would not start again. The journal names the bad line.

      - alert: TierwiseWorthBuying
        expr: |
          tierwise_current_access_seconds{period="week"} > 2 * tierwise_advised_access_seconds{period="week"}
          and ignoring (period) tierwise_advice_settled == 1
        for: 1d
        labels:
          severity: info
        annotations:
          summary: The advised cache would make reads on {{ $labels.instance }} over twice as fast
          description: The advice has settled. The report in the journal says what to buy.
