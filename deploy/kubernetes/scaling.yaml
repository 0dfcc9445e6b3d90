# KEDA asks the brokers for the lag, so it also sees that of a partition whose worker is stuck.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: fraudline-worker
spec:
  scaleTargetRef: { name: fraudline-worker }
  minReplicaCount: 2
  # One worker a partition at most.
  maxReplicaCount: 8
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Each change moves partitions, whose state must then be restored.
        scaleUp: { stabilizationWindowSeconds: 60 }
        scaleDown:
          stabilizationWindowSeconds: 900
          policies:
            - { type: Pods, value: 1, periodSeconds: 300 }
  triggers:
    - type: kafka
      metadata:
        bootstrapServers: kafka.default.svc:9092
        consumerGroup: fraud
        topic: fraud.transactions
        lagThreshold: '5000'
        offsetResetPolicy: earliest
