# Its name never changes, so an edit reaches the running pods, which reload it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: ringway-sidecar
data:
  ringway.yml: |
    main:
      listen: 127.0.0.1:22121
      distribution: segments
      hash_tag: "{}"
      timeout: 1000
      redis_auth: {file: /etc/ringway-secrets/password}
      client_auth: false # only this pod can reach the listener
      servers:
        - redis-0.redis:6379:1 redis-0
        - redis-1.redis:6379:1 redis-1
        - redis-2.redis:6379:1 redis-2
