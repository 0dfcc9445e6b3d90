apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: fraudline
  # kube-prometheus-stack takes only monitors that carry the name of its Helm release.
  labels: { release: kube-prometheus-stack }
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
