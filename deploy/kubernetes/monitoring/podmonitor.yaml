apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: ringway # the job becomes NAMESPACE/ringway, which the alert rules match
spec:
  selector:
    matchExpressions:
      - key: ringway
        operator: Exists
  podMetricsEndpoints:
    - port: ringway-admin
      path: /metrics
      interval: 15s
