# Its name never changes, so an edit reaches the running pods, which reload it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: ringway
data:
  ringway.yml: |
    main:
      listen: 0.0.0.0:22121
      tcpkeepalive: true
      distribution: segments
      hash_tag: "{}"
      timeout: 1000
      redis_auth: {file: /etc/ringway-secrets/password} # asked of clients too
      servers:
        - redis-0.redis:6379:1 redis-0
        - redis-1.redis:6379:1 redis-1
        - redis-2.redis:6379:1 redis-2
