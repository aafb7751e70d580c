apiVersion: apps/v1
kind: Deployment
metadata: {name: reporting}
spec:
  replicas: 2
  selector:
    matchLabels: {app: wearwise, service: reporting}
  template:
    metadata:
      labels: {app: wearwise, service: reporting}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, seccompProfile: {type: RuntimeDefault}}
      volumes: [{name: tmp, emptyDir: {}}]
      containers:
        - name: reporting
          image: wearwise
          command: [wearwise, serve, reporting]
          ports: [{name: http, containerPort: 8000}]
          envFrom: [{configMapRef: {name: wearwise}}]
          env:
            - name: WEARWISE_ADVERTISED_HOST
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            - name: WEARWISE_REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: wearwise, key: WEARWISE_REDIS_PASSWORD}}
            - name: WEARWISE_VIEWER_TOKEN
              valueFrom: {secretKeyRef: {name: wearwise, key: WEARWISE_VIEWER_TOKEN}}
            - name: WEARWISE_TECHNICIAN_TOKEN
              valueFrom: {secretKeyRef: {name: wearwise, key: WEARWISE_TECHNICIAN_TOKEN, optional: true}}
            - name: WEARWISE_OPERATOR_TOKEN
              valueFrom: {secretKeyRef: {name: wearwise, key: WEARWISE_OPERATOR_TOKEN}}
            - name: WEARWISE_NOTIFY
              valueFrom: {secretKeyRef: {name: wearwise, key: WEARWISE_NOTIFY, optional: true}}
          readinessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          resources: {requests: {cpu: 250m, memory: 256Mi}, limits: {memory: 1Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tmp, mountPath: /tmp}]
---
apiVersion: v1
kind: Service
metadata: {name: reporting}
spec:
  selector: {app: wearwise, service: reporting}
  ports: [{name: http, port: 8000, targetPort: http}]
