# A file that twemproxy reads too. Both put every key on the same server.
cache:
  listen: 127.0.0.1:22121
  redis: true
  hash: fnv1a_64
  distribution: ketama
  timeout: 400
  auto_eject_hosts: true # for caches with TTLs only: a returning server brings back old values
  server_failure_limit: 3
  server_retry_timeout: 10000
  servers:
    - 127.0.0.1:6379:1
    - 127.0.0.1:6380:2

sessions:
  listen: /tmp/ringway-sessions.sock 0660
  redis: true
  hash: murmur
  distribution: modula
  hash_tag: "{}"
  timeout: 1000
  servers:
    - 127.0.0.1:6381:1 sessions-1
    - 127.0.0.1:6382:1 sessions-2
