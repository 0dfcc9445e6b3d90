apiVersion: 1
providers:
  - name: Fraudline
    type: file
    options:
      path: /etc/grafana/dashboards
