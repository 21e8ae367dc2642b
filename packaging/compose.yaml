# One site: a daemon, a cell adapter and a NATS server. docs/install.md describes it.
# Nothing here asks for credentials, so every port is published on loopback alone.
name: muster

x-muster: &muster
  build:
    context: ..
    dockerfile: packaging/Dockerfile
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  rti:
    <<: *muster
    command: rti --listen 0.0.0.0:15160 --console 0.0.0.0:15161 --fedpro 0.0.0.0:15164 --allow-unauthenticated
    ports: ["127.0.0.1:15160:15160", "127.0.0.1:15161:15161", "127.0.0.1:15164:15164"]
    volumes: ["rti:/var/lib/muster"]
    healthcheck:
      test: [CMD, muster, status]
      interval: 5s

  dis:
    <<: *muster
    # Broadcast and multicast do not cross a container's bridge.
    network_mode: host
    command: dis --rti 127.0.0.1:15160 --federation ${FEDERATION:-exercise} --listen ${DIS_ADDRESS:-127.0.0.1:3000}
    depends_on:
      rti: { condition: service_healthy }

  nats:
    image: nats:2.11
    command: --jetstream --store_dir /data
    restart: unless-stopped
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["nats:/data"]

  link:
    <<: *muster
    profiles: [link]
    command: link --rti rti:15160 --federation ${FEDERATION:-exercise} --nats ${NATS_URL:-nats://nats:4222} --site ${SITE:-home}
    depends_on:
      rti: { condition: service_healthy }
      dis: { condition: service_started }
      nats: { condition: service_started }

volumes:
  rti:
  nats:
