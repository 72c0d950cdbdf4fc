# Neo4j with the plugin, and the daemon beside it. See docs/deployment.md.
#
# Compose lets the shell's variables beat those in .env. So .env uses names that nothing else sets, and
# NEO4J_PASSWORD and CCD_HTTP_TOKEN count only where those are absent. With neither, the service refuses to start.
# A nested ${…:?} would say so sooner, but Compose 2 raises it even when the outer variable is set.
name: ccd-sync

services:
  neo4j:
    build: {context: .., dockerfile: docker/Dockerfile, target: neo4j}
    environment:
      NEO4J_AUTH: neo4j/${CCD_STACK_PASSWORD:-${NEO4J_PASSWORD:-}}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      # A folder mounted at /plugins replaces the image's own, and so hides our jar.
      - data:/data
    healthcheck:
      test: [CMD, wget, --quiet, --output-document=/dev/null, "http://127.0.0.1:7474"]
      interval: 5s
      timeout: 5s
      start_period: 5m
    stop_grace_period: 2m
    restart: unless-stopped

  # The daemon could wait for Neo4j by itself, but commands run in its container cannot.
  # depends_on also makes it stop first, and so hand back its lease.
  ccd-sync:
    build: {context: .., dockerfile: docker/Dockerfile, target: daemon}
    depends_on:
      neo4j: {condition: service_healthy}
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${CCD_STACK_PASSWORD:-${NEO4J_PASSWORD:-}}
      CCD_HTTP_TOKEN: ${CCD_STACK_TOKEN:-${CCD_HTTP_TOKEN:-}}
    ports:
      - 127.0.0.1:7480:7480
    volumes:
      - cache:/var/cache/ccd-sync
      - ./ccd-sync.yaml:/etc/ccd-sync/ccd-sync.yaml:ro
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

volumes:
  data:
  cache:
