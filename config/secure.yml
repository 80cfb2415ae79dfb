# TLS on both sides, an ACL user for the servers, and another password for clients.
# It loads once REDIS_PASSWORD is set and the four files are in secrets/, beside this file.
main:
  listen: 0.0.0.0:22121
  tls:
    cert: secrets/tls.crt
    key: secrets/tls.key
  client_auth: {file: secrets/client-password}
  deny_commands: [FLUSHALL, FLUSHDB, KEYS, SCRIPT FLUSH]
  max_value_size: 16MiB

  distribution: segments
  hash_tag: "{}"
  timeout: 1000
  redis_user: ringway
  redis_auth: {env: REDIS_PASSWORD}
  server_tls:
    ca: secrets/ca.crt
  servers:
    - redis-1.example.com:6379:1 redis-1
    - redis-2.example.com:6379:1 redis-2
