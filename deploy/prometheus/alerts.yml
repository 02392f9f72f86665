# Alerts for RandSolomon nodes that are scraped under the job name "randsolomon".
# The thresholds suit one block a second. Each description says what to do.
groups:
  - name: randsolomon
    rules:
      # A healthy round uses only k of the N members, so being left out means nothing. This is
      # a member who had turns for five minutes, and was never used.
      - record: member:randsolomon:absent
        expr: |
          (
            increase(randsolomon_member_missing_reveals_total[5m]) > 10
            and increase(randsolomon_member_reveals_total[5m]) == 0
          ) or (
            increase(randsolomon_member_missing_dealings_total[5m]) > 10
            and increase(randsolomon_member_dealings_total[5m]) == 0
          )

      - alert: RandSolomonDown
        expr: up{job="randsolomon"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."
          description: "Read its log, and run `randsolomon doctor`."

      # Both ages come from the node's monotonic clock. They are infinite after a restart, until the
      # node has seen three blocks being decided.
      - alert: RandSolomonChainHalted
        expr: randsolomon_block_age_seconds > 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no recent block."
          description: "`randsolomon status` names who is not voting, or says that this node is behind."

      - alert: RandSolomonBeaconStalled
        expr: randsolomon_latest_round_age_seconds > 60 and randsolomon_block_age_seconds <= 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Blocks come, and no round finishes."
          description: "`randsolomon status` names who is not revealing."

      - alert: RandSolomonNoFaultToSpare
        expr: |
          count without (member) (member:randsolomon:absent)
            >= randsolomon_committee_tolerated_faults
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "One more failure may stop the beacon."
          description: "Get an absent member back, or replace it while k can still approve."

      - alert: RandSolomonMemberNullified
        expr: increase(randsolomon_member_nullifications_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.member }} dealt a false contribution."
          description: "Take its machine to be broken or stolen, and remove it. `randsolomon audit` prints the proof."

      - alert: RandSolomonMemberAbsent
        expr: member:randsolomon:absent
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} takes no part."
          description: "Tell its operator."

      - alert: RandSolomonMemberLate
        expr: |
          rate(randsolomon_member_missing_reveals_total[15m])
            > rate(randsolomon_member_reveals_total[15m])
          unless member:randsolomon:absent
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} misses most of its turns to reveal."
          description: "Its operator should look at its CPU, disk and network."

      - alert: RandSolomonSlowRounds
        expr: rate(randsolomon_round_blocks_sum[10m]) / rate(randsolomon_round_blocks_count[10m]) > 3
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A round takes over three blocks."
          description: "Look for late members, and for proposers that leave REVEALs out."

      - alert: RandSolomonSlowCalls
        expr: |
          rate(randsolomon_abci_call_duration_seconds_sum[5m])
            / rate(randsolomon_abci_call_duration_seconds_count[5m]) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.method }} takes over half a second."
          description: "For commit, look at the disk. Otherwise look at the CPU."

      # The chain's time trails real time by about a block.
      - alert: RandSolomonClockOff
        expr: randsolomon_clock_offset_seconds < -5 or randsolomon_clock_offset_seconds > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.instance }} differs from the chain's."
          description: "Set the clock."
