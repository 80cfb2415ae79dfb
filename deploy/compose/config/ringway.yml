main:
  listen: 0.0.0.0:22121
  distribution: segments
  hash_tag: "{}"
  timeout: 1000
  servers:
    - redis-1:6379:1 redis-1
    - redis-2:6379:1 redis-2
    - redis-3:6379:1 redis-3
