apiVersion: apps/v1
kind: Deployment
metadata:
  name: fraudline-retrainer
spec:
  # A second would only stand by.
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: fraudline-retrainer }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fraudline-retrainer }
    spec:
      # Or a Service named fraudline-server would set FRAUDLINE_SERVER_PORT, which is a setting.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: retrainer
          image: fraudline
          args: [retrain, --host, 0.0.0.0]
          envFrom:
            - configMapRef: { name: fraudline }
            - secretRef: { name: fraudline }
          ports:
            - { name: http, containerPort: 9465 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 2Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
