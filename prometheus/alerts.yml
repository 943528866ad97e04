# Alert rules for a restock console that is scraped as the job "restock".
groups:
  - name: restock
    rules:
      - alert: RestockNotScraped
        expr: up{job="restock"} == 0 or absent(up{job="restock"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The console gives no metrics, so no other rule can fire. Check the agent and the scraper's token.

      - alert: RestockServerDown
        expr: restock_server_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The Redis or Valkey server does not answer. No event is taken in, and no plan is made.

      - alert: RestockServiceDown
        expr: restock_parts_ready{role=~"intake|worker|scheduler"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No {{ $labels.role }} is ready. See: restock status"

      - alert: RestockPlanOverdue
        expr: restock_plan_overdue == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A scheduled plan has not been made. See why with: restock status"

      - alert: RestockPaused
        expr: restock_paused == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Planning is paused, by a command or a restore. To go on, run: restock resume"

      - alert: RestockOrdersUnacknowledged
        expr: restock_consumer_overdue == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.group }} has not taken orders or moves that count as supply. See: restock status"

      - alert: RestockDecisionsUndelivered
        expr: restock_undelivered_decisions > 0
        labels: {severity: critical}
        annotations:
          summary: "A webhook has given up on decisions. See: restock undelivered"

      - alert: RestockIntakeBehind
        expr: restock_intake_lag_seconds > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Events have waited for over an hour to be applied. See: restock status"

      - alert: RestockEventsRejected
        expr: restock_rejected_events > min_over_time(restock_rejected_events[1h])
        labels: {severity: warning}
        annotations:
          summary: "Events were rejected in the last hour. See: restock rejected"

      - alert: RestockSalesStopped
        expr: restock_feed_age_seconds{table="demand"} > 36 * 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No sales have come for 36 hours. Check the feed.
