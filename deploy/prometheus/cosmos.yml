# Alerts for the nodes of a chain with x/randomness, scraped under any job name. The chain's own
# monitoring must tell when a node is down or blocks stop. Each description says what to do.
groups:
  - name: randomness
    rules:
      - alert: RandomnessKeyMissing
        expr: randomness_node_has_key == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} lacks a beacon key."
          description: "`query randomness status` on that node gives the fix, under node.problems."

      - alert: RandomnessCardMissing
        expr: randomness_node_has_card == 0 and randomness_node_has_key == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The validator of {{ $labels.instance }} has no card."
          description: "Send `tx randomness register`."

      # Members send nothing on an idle chain, so silence counts only while rounds end. The timestamp
      # is 0 until the first message after a restart, and absent if the node has not voted since.
      - alert: RandomnessNotContributing
        expr: |
          (
            randomness_node_seats > 0
            and min_over_time(randomness_node_seats[30m]) > 0
            and randomness_rounds_ended - randomness_rounds_ended offset 30m >= 3
          ) unless (
            min without (message) (max_over_time(randomness_node_last_sent_timestamp_seconds[30m])) > time() - 1800
          )
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has seats, but has stopped dealing or revealing."
          description: "Check that it votes, and read node, guard and signer in its `query randomness status`."

      - alert: RandomnessGuardOn
        expr: randomness_node_guard_on == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "The guard against discarded blocks keeps {{ $labels.instance }} silent."
          description: "Unless the node is catching up, follow the advice under guard in its `query randomness status`."

      - alert: RandomnessSignerBackingOff
        expr: randomness_node_backing_off == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The votes of {{ $labels.instance }} go missing when they carry the beacon's messages."
          description: "Use a signer that can sign vote extensions of 16 KiB, such as tmkms 0.15 or later."

      - alert: RandomnessRequestsStalled
        expr: randomness_requests_waiting > 0 and changes(randomness_rounds_ended[5m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Requests wait on {{ $labels.chain_id }}, and no round ends."
          description: "`query randomness status` says why, and for whom."

      - alert: RandomnessNoCommittee
        expr: randomness_committee == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The beacon of {{ $labels.chain_id }} has no committee."
          description: "`query randomness status` says why, and who has no card."

      - alert: RandomnessDegraded
        expr: randomness_degraded == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Under 35% of the stake of {{ $labels.chain_id }} may be able to withhold a value."
          description: "Ask the validators under without_card in `query randomness committee` to register."
