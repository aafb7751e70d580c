apiVersion: v1
kind: ConfigMap
metadata: {name: wearwise}
data:
  # Or any node of a Redis Cluster; then leave redis.yaml out.
  WEARWISE_REDIS_URL: redis://redis:6379
  WEARWISE_HOST: 0.0.0.0
  WEARWISE_PORT: "8000"
  # Add the names of your Ingress.
  WEARWISE_ALLOWED_HOSTS: ingestion,reporting
