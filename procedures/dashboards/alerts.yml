# Example alert rules for Prometheus. List this file under rule_files, and fit
# the thresholds to your graph. CcdSyncDown expects a scrape job named ccd-sync.
groups:
  - name: ccd-sync
    rules:
      - alert: CcdSyncDown
        expr: up{job="ccd-sync"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: ccd-sync on {{ $labels.instance }} does not answer.
          description: Unless a standby took over, labels no longer follow the graph.

      - alert: CcdJobFailing
        expr: ccd_failing == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Job {{ $labels.ccd_job }} has been failing for ten minutes.
          description: The dashboard and `ccd-sync status` give the cause.

      # A quiet graph needs no sync, so an old last success is no fault in itself.
      - alert: CcdJobLagging
        expr: ccd_lag_seconds > 300
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Job {{ $labels.ccd_job }} is {{ $value | humanizeDuration }} behind the graph.
          description: The durations by phase show whether reading, detection or writing is slow.

      - alert: CcdJobNeverSynced
        expr: ccd_last_success_timestamp_seconds == 0 and ccd_standby == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Job {{ $labels.ccd_job }} has not finished a sync in its first hour.
          description: Run `ccd-sync check` with the same settings.

      - alert: CcdFrequentErrors
        expr: increase(ccd_errors_total{class!="canceled"}[1h]) > 20 and ignoring (class) ccd_failing == 0
        labels: {severity: warning}
        annotations:
          summary: Job {{ $labels.ccd_job }} has had many {{ $labels.class }} errors within the hour.
          description: It recovered from them; the log has each one.

      - alert: CcdWeakStructure
        expr: ccd_weak_structure == 1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: Job {{ $labels.ccd_job }} finds only weak communities.
          description: >-
            Few trials found clear communities, or the graph has no more structure than chance.
            Treat its labels as hints, or narrow its scope.

      # Their share of the nodes has grown by half, or by five points, and there are at least ten more of them.
      # The maximum is over a job's daemons, so that a takeover does not hide a rise.
      - alert: CcdOutliersRising
        expr: |
          max without (instance) (ccd_outliers) - max without (instance) (ccd_outliers offset 1d) >= 10
          and (
            max without (instance) (ccd_outliers / ccd_nodes)
              > 1.5 * max without (instance) (ccd_outliers offset 1d / ccd_nodes offset 1d)
            or max without (instance) (ccd_outliers / ccd_nodes)
              > 0.05 + max without (instance) (ccd_outliers offset 1d / ccd_nodes offset 1d)
          )
        for: 30m
        labels: {severity: info}
        annotations:
          summary: Job {{ $labels.ccd_job }} has {{ $value }} more outliers than a day ago.
          description: The Outliers page lists them.
