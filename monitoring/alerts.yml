# Prometheus alert rules for nest-cloud-eureka's registry and client.
groups:
  - name: eureka-registry
    rules:
      - alert: EurekaNodeUnreachable
        # It needs no job name: a target counts as a node if it was one in the last day.
        expr: up == 0 and on (job, instance) last_over_time(eureka_server_open[1d])
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'Prometheus cannot scrape the registry node {{ $labels.instance }}.'
      - alert: EurekaNodeNotOpen
        expr: eureka_server_open == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} serves no reads. Check that it can reach a peer.'
      - alert: EurekaServiceDown
        expr: >-
          sum by (job, application) (eureka_server_instances) > 0
          unless sum by (job, application) (eureka_server_instances{status="UP"}) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.application }} is registered, but has no instance that is UP.'
      - alert: EurekaSelfPreservation
        expr: eureka_server_self_preservation_active == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} keeps expired instances. Check the network.'
      - alert: EurekaInstancesSilent
        expr: eureka_server_silent_instances / eureka_server_registry_size > 0.15
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Over 15% of the instances at {{ $labels.instance }} have missed a heartbeat.'
      - alert: EurekaPeerDown
        expr: eureka_server_peer_up == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot replicate to {{ $labels.peer }}.'
      - alert: EurekaPeerLagging
        expr: eureka_server_peer_lag_seconds > 30 and eureka_server_peer_up == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Writes from {{ $labels.instance }} wait over 30 s for {{ $labels.peer }}.'
      - alert: EurekaClockOffset
        expr: abs(eureka_server_peer_clock_offset_seconds) > 5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The clocks of {{ $labels.instance }} and {{ $labels.peer }} differ by over 5 s.'
      - alert: EurekaSnapshotFailing
        expr: increase(eureka_server_snapshot_failures_total[10m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot save its snapshot. Its log names the cause.'
      - alert: EurekaLoginsFailing
        expr: rate(eureka_server_refusals_total{status="401"}[5m]) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} refuses over one login a second. Its log names the callers.'
      - alert: EurekaRequestsRefused
        expr: rate(eureka_server_refusals_total{status="503"}[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} keeps answering 503. It may be full or past a limit.'
  - name: eureka-client
    rules:
      - alert: EurekaClientNotRenewing
        expr: eureka_client_last_heartbeat_age_seconds > 90
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot renew its lease, so callers may not find it.'
      - alert: EurekaClientCacheStale
        expr: eureka_client_last_fetch_age_seconds > 120
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} works from an old copy of the registry.'
