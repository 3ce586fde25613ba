rule_files: [../../../examples/alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="trippoint", instance="nas"}', values: '1 0 1 0 0 0' }
      - { series: 'trippoint_alarm{instance="nas", kind="critical", subject="cpu"}', values: '_ _ 1 stale' }
      - { series: 'trippoint_alarm{instance="nas", kind="sensor", subject="bay"}', values: '_ 1x5' }
      - { series: 'trippoint_zone_temperature_celsius{instance="nas", zone="cpu"}', values: '90x5 96x9' }
      - series: 'trippoint_trip_temperature_celsius{instance="nas", zone="cpu", trip="0", type="active"}'
        values: '60x15'
      - series: 'trippoint_trip_temperature_celsius{instance="nas", zone="cpu", trip="1", type="critical"}'
        values: '100x15'
      - { series: 'trippoint_cooler_stalled{instance="nas", cooler="rear", kind="fan"}', values: '0 0 1 1' }
      - series: 'trippoint_cooler_control{instance="nas", cooler="rear", kind="fan", control="held"}'
        values: '1x6 0x9'
      - series: 'trippoint_cooler_control{instance="nas", cooler="rear", kind="fan", control="yielded"}'
        values: '0x6 1x9'
      - { series: 'trippoint_zone_user_mode{instance="nas", zone="cpu"}', values: '1x70' }
    alert_rule_test:
      - { alertname: TrippointDown, eval_time: 4m }
      - alertname: TrippointDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, job: trippoint, instance: nas }
            exp_annotations: { summary: trippoint on nas does not answer }
      - { alertname: TrippointZoneCritical, eval_time: 3m }
      - alertname: TrippointZoneCritical
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, instance: nas, kind: critical, subject: cpu }
            exp_annotations: { summary: Zone cpu on nas has reached its critical trip }
      - { alertname: TrippointZoneNearCritical, eval_time: 10m }
      - alertname: TrippointZoneNearCritical
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, instance: nas, zone: cpu }
            exp_annotations: { summary: Zone cpu on nas is within 5 °C of its critical trip }
      - { alertname: TrippointFanStalled, eval_time: 2m }
      - alertname: TrippointFanStalled
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: nas, cooler: rear, kind: fan }
            exp_annotations: { summary: Fan rear on nas does not turn }
      - { alertname: TrippointSensorFailed, eval_time: 2m }
      - alertname: TrippointSensorFailed
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, instance: nas, kind: sensor, subject: bay }
            exp_annotations: { summary: Sensor bay on nas has failed }
      - { alertname: TrippointCoolerLost, eval_time: 11m }
      - alertname: TrippointCoolerLost
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: nas, cooler: rear, kind: fan }
            exp_annotations: { summary: Cooler rear on nas cannot be controlled }
      - { alertname: TrippointZoneUngoverned, eval_time: 59m }
      - alertname: TrippointZoneUngoverned
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning, instance: nas, zone: cpu }
            exp_annotations: { summary: Zone cpu on nas has been left in user mode }
