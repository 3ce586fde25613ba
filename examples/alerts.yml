# Alert rules for Prometheus. They expect the scrape job to be named trippoint.
groups:
  - name: trippoint
    rules:
      - alert: TrippointDown
        expr: up{job="trippoint"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'trippoint on {{ $labels.instance }} does not answer'

      - alert: TrippointZoneCritical
        expr: trippoint_alarm{kind="critical"} == 1
        labels: { severity: critical }
        annotations:
          summary: 'Zone {{ $labels.subject }} on {{ $labels.instance }} has reached its critical trip'

      - alert: TrippointZoneNearCritical
        expr: |
          min without (trip, type) (trippoint_trip_temperature_celsius{type="critical"})
            - trippoint_zone_temperature_celsius < 5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Zone {{ $labels.zone }} on {{ $labels.instance }} is within 5 °C of its critical trip'

      - alert: TrippointFanStalled
        expr: trippoint_cooler_stalled == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Fan {{ $labels.cooler }} on {{ $labels.instance }} does not turn'

      - alert: TrippointSensorFailed
        expr: trippoint_alarm{kind="sensor"} == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'Sensor {{ $labels.subject }} on {{ $labels.instance }} has failed'

      - alert: TrippointCoolerLost
        expr: sum without (control) (trippoint_cooler_control{control=~"missing|yielded"}) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Cooler {{ $labels.cooler }} on {{ $labels.instance }} cannot be controlled'

      - alert: TrippointZoneUngoverned
        expr: trippoint_zone_user_mode == 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: 'Zone {{ $labels.zone }} on {{ $labels.instance }} has been left in user mode'
