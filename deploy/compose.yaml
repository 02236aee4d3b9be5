# See docs/operations/deployment.md. Nothing starts until the two files under secrets/ have been made.
name: headworks

x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-headworks: &headworks
  <<: *common
  image: headworks
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  # Your own settings go in settings.env. The later file wins.
  env_file:
    - {path: defaults.env}
    - {path: settings.env, required: false}
  secrets: [database-password, broker-password]
  depends_on:
    migrate: {condition: service_completed_successfully}
    broker: {condition: service_healthy}

services:
  migrate:
    <<: *headworks
    # The others run the image that this one builds.
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [headworks, migrate]
    restart: "no"
    depends_on:
      database: {condition: service_healthy}

  web:
    <<: *headworks
    command: [headworks, serve, --host=0.0.0.0, --port=8050]
    # Loopback only, for a TLS proxy on this machine.
    ports: ["127.0.0.1:8050:8050"]
    volumes: ["backups:/backups"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8050/readyz')
      interval: 15s
      timeout: 15s
      start_period: 60s

  sweeper:
    <<: *headworks
    command: [headworks, sweeper]
    volumes: ["backups:/backups"]
    healthcheck: {test: [CMD, headworks, health, sweeper], interval: 60s, timeout: 30s, start_period: 60s}

  worker:
    <<: *headworks
    command: [headworks, worker, --processes=1]
    deploy: {replicas: 2}
    healthcheck: {test: [CMD, headworks, health, worker], interval: 60s, timeout: 30s, start_period: 60s}

  database:
    <<: *common
    image: postgres:17
    environment:
      POSTGRES_USER: headworks
      POSTGRES_DB: headworks
      POSTGRES_PASSWORD_FILE: /run/secrets/database-password
    secrets: [database-password]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # By TCP, because the server that sets the database up listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=headworks, --dbname=headworks]
      interval: 5s
      start_period: 60s

  broker:
    <<: *common
    image: redis:7
    user: redis
    # The password goes in by standard input, since anyone on the host can read a command line.
    command:
      - sh
      - -c
      - |
        password=$$(tr -d '\r\n' < /run/secrets/broker-password | sed 's/[\\"]/\\&/g')
        exec redis-server - <<END
        port 6379
        save ""
        requirepass "$$password"
        END
    secrets: [broker-password]
    # It keeps nothing, and needs no volume.
    tmpfs: [/data]
    healthcheck:
      test:
        - CMD-SHELL
        - REDISCLI_AUTH=$$(tr -d '\r\n' < /run/secrets/broker-password) redis-cli -p 6379 ping | grep -q PONG
      interval: 5s

secrets:
  database-password: {file: secrets/database-password}
  broker-password: {file: secrets/broker-password}

volumes:
  database:
  backups:
