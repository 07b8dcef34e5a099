# For `promtool test rules`. In each case only the instance "bad" alerts, and not too early.
rule_files: [../../scripts/dist/alerts.yml]
evaluation_interval: 1m
tests:
  - name: an agent that stops updating
    interval: 1m
    input_series:
      - {series: 'tierwise_last_update_timestamp_seconds{instance="bad"}', values: 0+0x30}
      - {series: 'tierwise_interval_seconds{instance="bad"}', values: 60+0x30}
      - {series: 'tierwise_last_update_timestamp_seconds{instance="good"}', values: 0+60x30}
      - {series: 'tierwise_interval_seconds{instance="good"}', values: 60+0x30}
      - {series: 'tierwise_last_update_timestamp_seconds{instance="hourly"}', values: 0+0x30}
      - {series: 'tierwise_interval_seconds{instance="hourly"}', values: 3600+0x30}
    promql_expr_test:
      - {eval_time: 15m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 30m
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseStale",instance="bad",severity="warning"}', value: 1}

  - name: lost events, but not a few and not on an idle host
    interval: 1m
    input_series:
      - {series: 'tierwise_period_lost_events{instance="bad",period="hour"}', values: 200+0x30}
      - {series: 'tierwise_period_requests{instance="bad",period="hour"}', values: 10000+0x30}
      - {series: 'tierwise_period_lost_events{instance="good",period="hour"}', values: 50+0x30}
      - {series: 'tierwise_period_requests{instance="good",period="hour"}', values: 10000+0x30}
      - {series: 'tierwise_period_lost_events{instance="idle",period="hour"}', values: 0+0x30}
      - {series: 'tierwise_period_requests{instance="idle",period="hour"}', values: 0+0x30}
    promql_expr_test:
      - {eval_time: 10m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 20m
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseLosingEvents",instance="bad",severity="warning"}', value: 1}

  - name: a wide error at any block size
    interval: 5m
    input_series:
      - {series: 'tierwise_read_miss_ratio_error{instance="bad",period="day",block_size_bytes="4096"}', values: 0.01+0x90}
      - {series: 'tierwise_read_miss_ratio_error{instance="bad",period="day",block_size_bytes="65536"}', values: 0.08+0x90}
      - {series: 'tierwise_read_miss_ratio_error{instance="good",period="day",block_size_bytes="4096"}', values: 0.01+0x90}
    promql_expr_test:
      - {eval_time: 5h, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 7h
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseImprecise",instance="bad",severity="info"}', value: 1}

  - name: a self-check that fails for hours, not once
    interval: 5m
    input_series:
      - {series: 'tierwise_self_check_failed{instance="bad",period="day"}', values: 1+0x90}
      - {series: 'tierwise_self_check_failed{instance="good",period="day"}', values: 0+0x80 1+0x10}
    promql_expr_test:
      - {eval_time: 5h, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 7h
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseModelDisagrees",instance="bad",severity="info"}', value: 1}

  - name: saves that keep failing
    interval: 1m
    input_series:
      - {series: 'tierwise_save_failed{instance="bad"}', values: 1+0x30}
      - {series: 'tierwise_save_failed{instance="good"}', values: 1+0x5 0+0x25}
    promql_expr_test:
      - {eval_time: 10m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 20m
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseCannotSave",instance="bad",severity="warning"}', value: 1}

  - name: a refused reload
    interval: 1m
    input_series:
      - {series: 'tierwise_reload_failed{instance="bad"}', values: 1+0x30}
      - {series: 'tierwise_reload_failed{instance="good"}', values: 0+0x30}
    promql_expr_test:
      - {eval_time: 2m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 10m
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseReloadFailed",instance="bad",severity="warning"}', value: 1}

  - name: a large gain, once the advice has settled
    interval: 5m
    input_series:
      - {series: 'tierwise_current_access_seconds{instance="bad",period="week"}', values: 0.003+0x310}
      - {series: 'tierwise_advised_access_seconds{instance="bad",period="week"}', values: 0.001+0x310}
      - {series: 'tierwise_advice_settled{instance="bad"}', values: 1+0x310}
      - {series: 'tierwise_current_access_seconds{instance="good",period="week"}', values: 0.0015+0x310}
      - {series: 'tierwise_advised_access_seconds{instance="good",period="week"}', values: 0.001+0x310}
      - {series: 'tierwise_advice_settled{instance="good"}', values: 1+0x310}
      - {series: 'tierwise_current_access_seconds{instance="moving",period="week"}', values: 0.003+0x310}
      - {series: 'tierwise_advised_access_seconds{instance="moving",period="week"}', values: 0.001+0x310}
      - {series: 'tierwise_advice_settled{instance="moving"}', values: 0+0x310}
    promql_expr_test:
      - {eval_time: 23h, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 25h
        expr: count by (alertname, instance, severity) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="TierwiseWorthBuying",instance="bad",severity="info"}', value: 1}
