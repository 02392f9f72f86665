# Run with `promtool test rules deploy/prometheus/cosmos.test.yml`.
rule_files: [cosmos.yml]

tests:
  - name: a busy, healthy validator raises nothing
    interval: 1m
    input_series:
      - {series: 'randomness_node_has_key', values: 1x60}
      - {series: 'randomness_node_has_card', values: 1x60}
      - {series: 'randomness_node_seats', values: 5x60}
      - {series: 'randomness_node_guard_on', values: 0x60}
      - {series: 'randomness_node_backing_off', values: 0x60}
      - {series: 'randomness_requests_waiting', values: 1x60}
      - {series: 'randomness_rounds_ended', values: 0+10x60}
      - {series: 'randomness_committee', values: 1x60}
      - {series: 'randomness_degraded', values: 0x60}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="dealing"}', values: 0+60x60}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="reveal"}', values: 0+60x60}
    promql_expr_test:
      - {eval_time: 60m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}

  - name: nor does an idle chain, or its first request after a long time
    interval: 1m
    input_series:
      - {series: 'randomness_node_seats', values: 5x60}
      - {series: 'randomness_requests_waiting', values: 0x58 1 0}
      - {series: 'randomness_rounds_ended', values: 7x59 8}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="dealing"}', values: 0x60}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="reveal"}', values: 0x60}
    promql_expr_test:
      - {eval_time: 59m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - {eval_time: 60m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}

  - name: nor does a restart just after the chain fell idle
    interval: 1m
    input_series:
      - {series: 'randomness_node_seats', values: 5x60}
      - {series: 'randomness_rounds_ended', values: 0+10x39 400x20}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="dealing"}', values: 0+60x40 0x19}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="reveal"}', values: 0+60x40 0x19}
    promql_expr_test:
      - {eval_time: 55m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}

  - name: nor does a validator that has just got seats
    interval: 1m
    input_series:
      - {series: 'randomness_node_seats', values: 0x50 5x9}
      - {series: 'randomness_rounds_ended', values: 0+1x50 50x9}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="dealing"}', values: 0x60}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="reveal"}', values: 0x60}
    promql_expr_test:
      - {eval_time: 60m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}

  - name: a key is lost
    interval: 1m
    input_series:
      - {series: 'randomness_node_has_key', values: 1x9 0x20}
      - {series: 'randomness_node_has_card', values: 0x30}
    promql_expr_test:
      - {eval_time: 12m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 30m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessKeyMissing"}', value: 1}

  - name: a key was never registered
    interval: 1m
    input_series:
      - {series: 'randomness_node_has_key', values: 1x20}
      - {series: 'randomness_node_has_card', values: 0x20}
    promql_expr_test:
      - {eval_time: 10m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 20m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessCardMissing"}', value: 1}

  - name: a member deals, but has stopped revealing
    interval: 1m
    input_series:
      - {series: 'randomness_node_seats', values: 5x60}
      - {series: 'randomness_rounds_ended', values: 0+10x60}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="dealing"}', values: 0+60x60}
      - {series: 'randomness_node_last_sent_timestamp_seconds{message="reveal"}', values: 0+60x10 600x49}
    promql_expr_test:
      - {eval_time: 35m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 50m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessNotContributing"}', value: 1}

  - name: a member has not voted since it started
    interval: 1m
    input_series:
      - {series: 'randomness_node_seats', values: 5x60}
      - {series: 'randomness_rounds_ended', values: 0+10x60}
    promql_expr_test:
      - eval_time: 40m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessNotContributing"}', value: 1}

  - name: the guard is on, and the signer fails
    interval: 1m
    input_series:
      - {series: 'randomness_node_guard_on', values: 1x20}
      - {series: 'randomness_node_backing_off', values: 1x20}
    promql_expr_test:
      - {eval_time: 10m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 20m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessGuardOn"}', value: 1}
          - {labels: '{alertname="RandomnessSignerBackingOff"}', value: 1}

  - name: requests wait, with no committee
    interval: 1m
    input_series:
      - {series: 'randomness_requests_waiting', values: 2x20}
      - {series: 'randomness_rounds_ended', values: 7x20}
      - {series: 'randomness_committee', values: 0x20}
    promql_expr_test:
      - {eval_time: 4m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 20m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessRequestsStalled"}', value: 1}
          - {labels: '{alertname="RandomnessNoCommittee"}', value: 1}

  - name: the committee is degraded
    interval: 1m
    input_series:
      - {series: 'randomness_degraded', values: 1x20}
    promql_expr_test:
      - {eval_time: 10m, expr: 'ALERTS{alertstate="firing"}', exp_samples: []}
      - eval_time: 20m
        expr: count by (alertname) (ALERTS{alertstate="firing"})
        exp_samples:
          - {labels: '{alertname="RandomnessDegraded"}', value: 1}
