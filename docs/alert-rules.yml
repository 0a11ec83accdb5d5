# Sample Prometheus rules. They assume a scrape job named quarterday.
groups:
  - name: quarterday
    rules:
      - alert: QuarterdayDown
        expr: up{job="quarterday"} == 0
        for: 5m
        annotations: { summary: The console or its database is not answering }
      - alert: QuarterdayWorkIsStuck
        expr: quarterday_oldest_unfinished_work_seconds > 600
        annotations: { summary: A step has been unfinished for ten minutes }
      - alert: QuarterdayHasNoWorker
        expr: quarterday_processes{role="worker"} == 0
        for: 5m
        annotations: { summary: No worker is alive }
      - alert: QuarterdayWorkFailed
        expr: quarterday_attention{state="failed"} > 0
        annotations: { summary: Work is parked until someone retries it }
      - alert: QuarterdayChoreIsStalled
        expr: quarterday_stalled_chores > 0
        annotations: { summary: Background work keeps failing. The status names it }
      - alert: QuarterdayNeedsAPerson
        expr: quarterday_attention{state=~"held|rejected"} > 0
        for: 1d
        annotations: { summary: A held run or a rejected delivery has waited a day }
      - alert: QuarterdayDataIsLate
        expr: quarterday_data_late == 1
        annotations: { summary: The next quarter's data is overdue }
      - alert: QuarterdayAlertsAreNotGoingOut
        expr: quarterday_alerts_unsent > 0
        for: 30m
        annotations: { summary: An alert destination is refusing }
