apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: fraudline
spec:
  # This gives the two job names that the rules and the dashboard know.
  jobLabel: app.kubernetes.io/name
  selector:
    matchExpressions:
      - key: app.kubernetes.io/name
        operator: In
        values: [fraudline-worker, fraudline-retrainer]
  podMetricsEndpoints:
    - { port: http, interval: 15s }
