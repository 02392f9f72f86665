# Four validators, each an app and a CometBFT process. `docker compose up` builds and starts them, and
# `docker compose down --volumes` removes the chain with its keys. For the ristretto255 cipher, make the
# chain with `RANDSOLOMON_CIPHER=ristretto255 docker compose up`.
#
# The first has CometBFT's RPC on 127.0.0.1:26657 and the HTTP API on 127.0.0.1:26659. Each of the
# others has its ports ten higher.

x-container: &container
  build:
    context: .
    dockerfile: testnet/Dockerfile
    target: ${RANDSOLOMON_TARGET:-source}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-check: &check
  interval: 5s
  timeout: 10s
  retries: 6
  start_period: 60s

x-app: &app
  <<: *container
  command: [randsolomon, start, --home, /node]
  restart: unless-stopped
  depends_on:
    setup: { condition: service_completed_successfully }
  healthcheck:
    <<: *check
    test: [CMD, randsolomon, get, --unverified, --node, "http://127.0.0.1:26659"]

# CometBFT reaches its app through a Unix socket on their shared volume. It shares the app's network,
# so that the app finds its RPC on loopback, and the app's processes, so that it is killed and
# restarted with the app. It looks its peers up only once, so their hosts must be there first.
x-engine: &engine
  <<: *container
  command: [cometbft, start, --home, /node]
  # State sync stages a whole snapshot there, and only the volume can be written.
  environment: { TMPDIR: /node/data }
  restart: unless-stopped
  depends_on: [app0, app1, app2, app3]
  healthcheck:
    <<: *check
    test: [CMD, randsolomon, status, --node, "http://127.0.0.1:26657"]

services:
  # Makes the keys and the genesis at the first start, and prints the chain hash at every start.
  setup:
    <<: *container
    command: [randsolomon, containers, --dir, /homes, app0, app1, app2, app3]
    environment: [RANDSOLOMON_CIPHER]
    network_mode: none
    volumes:
      - node0:/homes/node0
      - node1:/homes/node1
      - node2:/homes/node2
      - node3:/homes/node3

  app0:
    <<: *app
    volumes: ["node0:/node"]
    ports: ["127.0.0.1:26657:26657", "127.0.0.1:26659:26659"]
  engine0:
    <<: *engine
    volumes: ["node0:/node"]
    network_mode: service:app0
    pid: service:app0

  app1:
    <<: *app
    volumes: ["node1:/node"]
    ports: ["127.0.0.1:26667:26657", "127.0.0.1:26669:26659"]
  engine1:
    <<: *engine
    volumes: ["node1:/node"]
    network_mode: service:app1
    pid: service:app1

  app2:
    <<: *app
    volumes: ["node2:/node"]
    ports: ["127.0.0.1:26677:26657", "127.0.0.1:26679:26659"]
  engine2:
    <<: *engine
    volumes: ["node2:/node"]
    network_mode: service:app2
    pid: service:app2

  app3:
    <<: *app
    volumes: ["node3:/node"]
    ports: ["127.0.0.1:26687:26657", "127.0.0.1:26689:26659"]
  engine3:
    <<: *engine
    volumes: ["node3:/node"]
    network_mode: service:app3
    pid: service:app3

volumes:
  node0:
  node1:
  node2:
  node3:
