# Run with `promtool test rules deploy/prometheus/alerts.test.yml`.
rule_files: [alerts.yml]

tests:
  - name: a healthy network, in which members are now and then passed over, raises nothing
    interval: 1m
    input_series:
      - series: up{job="randsolomon"}
        values: 1x40
      - series: randsolomon_block_age_seconds
        values: 1.5x40
      - series: randsolomon_latest_round_age_seconds
        values: 2.5x40
      - series: randsolomon_committee_tolerated_faults
        values: 1x40
      - series: randsolomon_member_reveals_total{member="alpha"}
        values: 0+40x40
      - series: randsolomon_member_missing_reveals_total{member="alpha"}
        values: 0+5x40
      - series: randsolomon_member_dealings_total{member="alpha"}
        values: 0+40x40
      - series: randsolomon_member_missing_dealings_total{member="alpha"}
        values: 0+5x40
      - series: randsolomon_member_nullifications_total{member="alpha"}
        values: 0x40
      - series: randsolomon_round_blocks_sum
        values: 0+120x40
      - series: randsolomon_round_blocks_count
        values: 0+60x40
    promql_expr_test:
      - {eval_time: 40m, expr: ALERTS, exp_samples: []}

  - name: a node goes down
    interval: 1m
    input_series:
      - series: up{job="randsolomon", instance="a"}
        values: 1 0x5
    alert_rule_test:
      - {eval_time: 2m, alertname: RandSolomonDown, exp_alerts: []}
      - eval_time: 4m
        alertname: RandSolomonDown
        exp_alerts:
          - exp_labels: {severity: critical, job: randsolomon, instance: a}
            exp_annotations:
              summary: "a does not answer."
              description: "Read its log, and run `randsolomon doctor`."

  - name: a stall is told from a halt
    interval: 1m
    input_series:
      - series: randsolomon_block_age_seconds{instance="a"}
        values: 1x5 61 121 Inf Inf Inf Inf
      - series: randsolomon_latest_round_age_seconds{instance="a"}
        values: 2+60x11
    alert_rule_test:
      - eval_time: 4m
        alertname: RandSolomonBeaconStalled
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "Blocks come, and no round finishes."
              description: "`randsolomon status` names who is not revealing."
      - {eval_time: 4m, alertname: RandSolomonChainHalted, exp_alerts: []}
      - eval_time: 9m
        alertname: RandSolomonChainHalted
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "a has no recent block."
              description: "`randsolomon status` names who is not voting, or says that this node is behind."
      - {eval_time: 9m, alertname: RandSolomonBeaconStalled, exp_alerts: []}

  - name: one member stops revealing and later another stops dealing, where f is 2
    interval: 1m
    input_series:
      - series: randsolomon_committee_tolerated_faults
        values: 2x40
      - series: randsolomon_member_reveals_total{member="alpha"}
        values: 100x40
      - series: randsolomon_member_missing_reveals_total{member="alpha"}
        values: 0+45x40
      - series: randsolomon_member_dealings_total{member="bravo"}
        values: 0+45x20 900x20
      - series: randsolomon_member_missing_dealings_total{member="bravo"}
        values: 0x20 45+45x20
    alert_rule_test:
      - eval_time: 15m
        alertname: RandSolomonMemberAbsent
        exp_alerts:
          - exp_labels: {severity: warning, member: alpha}
            exp_annotations:
              summary: "alpha takes no part."
              description: "Tell its operator."
      - {eval_time: 15m, alertname: RandSolomonNoFaultToSpare, exp_alerts: []}
      - eval_time: 35m
        alertname: RandSolomonNoFaultToSpare
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "One more failure may stop the beacon."
              description: "Get an absent member back, or replace it while k can still approve."
      - {eval_time: 35m, alertname: RandSolomonMemberLate, exp_alerts: []}

  - name: a member is late, and then cheats
    interval: 1m
    input_series:
      - series: randsolomon_member_reveals_total{member="alpha"}
        values: 0+10x30
      - series: randsolomon_member_missing_reveals_total{member="alpha"}
        values: 0+35x30
      - series: randsolomon_member_nullifications_total{member="alpha"}
        values: 0x25 1x5
    alert_rule_test:
      - eval_time: 20m
        alertname: RandSolomonMemberLate
        exp_alerts:
          - exp_labels: {severity: warning, member: alpha}
            exp_annotations:
              summary: "alpha misses most of its turns to reveal."
              description: "Its operator should look at its CPU, disk and network."
      - {eval_time: 20m, alertname: RandSolomonMemberAbsent, exp_alerts: []}
      - {eval_time: 20m, alertname: RandSolomonMemberNullified, exp_alerts: []}
      - eval_time: 28m
        alertname: RandSolomonMemberNullified
        exp_alerts:
          - exp_labels: {severity: critical, member: alpha}
            exp_annotations:
              summary: "alpha dealt a false contribution."
              description: "Take its machine to be broken or stolen, and remove it. `randsolomon audit` prints the proof."

  - name: a machine is slow, and so is its clock
    interval: 1m
    input_series:
      - series: randsolomon_round_blocks_sum
        values: 0+120x20
      - series: randsolomon_round_blocks_count
        values: 0+30x20
      - series: randsolomon_abci_call_duration_seconds_sum{method="commit"}
        values: 0+30x20
      - series: randsolomon_abci_call_duration_seconds_count{method="commit"}
        values: 0+30x20
      - series: randsolomon_clock_offset_seconds{instance="a"}
        values: '-9x20'
    alert_rule_test:
      - eval_time: 15m
        alertname: RandSolomonSlowRounds
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "A round takes over three blocks."
              description: "Look for late members, and for proposers that leave REVEALs out."
      - eval_time: 15m
        alertname: RandSolomonSlowCalls
        exp_alerts:
          - exp_labels: {severity: warning, method: commit}
            exp_annotations:
              summary: "commit takes over half a second."
              description: "For commit, look at the disk. Otherwise look at the CPU."
      - eval_time: 15m
        alertname: RandSolomonClockOff
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The clock of a differs from the chain's."
              description: "Set the clock."
