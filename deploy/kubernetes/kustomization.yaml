apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: wearwise
resources: [settings.yaml, redis.yaml, ingestion.yaml, reliability.yaml, optimization.yaml, reporting.yaml, backup.yaml]
images:
  # Name the image that you built from deploy/Dockerfile and pushed.
  - {name: wearwise, newName: wearwise, newTag: local}
