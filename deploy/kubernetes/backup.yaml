apiVersion: batch/v1
kind: CronJob
metadata: {name: backup}
spec:
  schedule: "17 3 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        metadata:
          labels: {app: wearwise, service: backup}
        spec:
          restartPolicy: OnFailure
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
          volumes:
            - {name: tmp, emptyDir: {}}
            - {name: backups, persistentVolumeClaim: {claimName: backups}}
          containers:
            - name: backup
              image: wearwise
              command: [wearwise, backup, /backups, --keep, "7"]
              envFrom: [{configMapRef: {name: wearwise}}]
              env:
                - name: WEARWISE_REDIS_PASSWORD
                  valueFrom: {secretKeyRef: {name: wearwise, key: WEARWISE_REDIS_PASSWORD}}
              resources: {requests: {cpu: 250m, memory: 256Mi}, limits: {memory: 1Gi}}
              securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
              volumeMounts: [{name: tmp, mountPath: /tmp}, {name: backups, mountPath: /backups}]
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: backups}
spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 40Gi}}}
