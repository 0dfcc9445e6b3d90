# For docker-compose.yml. The rules and the dashboard know the two jobs by name.
global:
  scrape_interval: 10s
  evaluation_interval: 30s

rule_files: [rules.yml]

scrape_configs:
  - job_name: fraudline-worker
    static_configs:
      - targets: ['worker-1:9464', 'worker-2:9464']
  - job_name: fraudline-retrainer
    static_configs:
      - targets: ['retrainer:9465']
