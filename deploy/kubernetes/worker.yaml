apiVersion: apps/v1
kind: Deployment
metadata:
  name: fraudline-worker
spec:
  # No `replicas`, so that applying this again does not undo the scaling.
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app.kubernetes.io/name: fraudline-worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fraudline-worker }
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
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: fraudline-worker }
      containers:
        - name: worker
          image: fraudline
          args: [run, --host, 0.0.0.0]
          envFrom:
            - configMapRef: { name: fraudline }
            - secretRef: { name: fraudline }
          env:
            - name: FRAUDLINE_SERVER_TOKEN
              valueFrom:
                secretKeyRef: { name: fraudline, key: FRAUDLINE_SERVER_TOKEN }
          ports:
            - { name: http, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          # Gives the Service time to drop the pod before it stops taking connections.
          lifecycle:
            preStop:
              exec: { command: [sleep, '10'] }
          # Not /readyz, which fails on every pod at once when Redis does, though publishing works.
          readinessProbe:
            httpGet: { path: /readyz/api, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: fraudline-worker
spec:
  selector: { app.kubernetes.io/name: fraudline-worker }
  ports:
    - { name: http, port: 9464, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fraudline-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: fraudline-worker }
