# Each server's name is its master's name in Sentinel. Its address is only a first guess.
main:
  listen: 127.0.0.1:22121
  distribution: segments
  hash_tag: "{}"
  timeout: 1000
  sentinels:
    - 127.0.0.1:26379
    - 127.0.0.1:26380
    - 127.0.0.1:26381
  servers:
    - 127.0.0.1:6379:1 shard-1
    - 127.0.0.1:6380:1 shard-2
