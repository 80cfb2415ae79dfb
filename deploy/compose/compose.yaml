# Ringway over three Redis servers: docker compose -f deploy/compose/compose.yaml up --build
x-redis: &redis
  image: redis:7
  command: [redis-server, --save, ""]

services:
  ringway:
    build: ../..
    command: [--conf-file=/etc/ringway/ringway.yml, "--admin=0.0.0.0:22280"]
    volumes:
      # The directory: a file mounted alone keeps its old content when it is replaced by a rename.
      - ./config:/etc/ringway:ro
    ports: # on loopback only, since this pool asks for no password
      - "127.0.0.1:22121:22121"
      - "127.0.0.1:22280:22280"
    healthcheck: # the listener opens when the proxy is ready
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/22121"]
      interval: 5s
      start_period: 30s
    cpus: 1
    mem_limit: 256m
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 25s # a drain takes at most 20 s
    restart: unless-stopped
    depends_on: [redis-1, redis-2, redis-3]

  redis-1: *redis
  redis-2: *redis
  redis-3: *redis
