apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - worker.yaml
  - retrainer.yaml
  # These need KEDA and the Prometheus Operator. Remove the line of one that your cluster lacks.
  - scaling.yaml
  - pod-monitor.yaml

# Where you pushed the image.
images:
  - { name: fraudline, newName: example.com/fraudline, newTag: 0.1.0 }

# A generated ConfigMap is named for its content, so a change restarts the pods.
configMapGenerator:
  - name: fraudline
    literals:
      - FRAUDLINE_BROKERS=kafka.default.svc:9092
      - FRAUDLINE_REDIS=redis://redis.default.svc:6379
      - FRAUDLINE_PREFIX=fraud
      - FRAUDLINE_PARTITIONS=8
