# Neo4j with the plugin, and the daemon beside it. See docs/deployment.md.
name: ccd-sync

services:
  neo4j:
    build: {context: .., dockerfile: docker/Dockerfile, target: neo4j}
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set it to 8 characters or more, without a slash}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
    stop_grace_period: 2m
    restart: unless-stopped

  # It waits for Neo4j by itself. depends_on makes it stop first, and so hand back its lease.
  ccd-sync:
    build: {context: .., dockerfile: docker/Dockerfile, target: daemon}
    depends_on: [neo4j]
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set it to 8 characters or more, without a slash}
      CCD_HTTP_TOKEN: ${CCD_HTTP_TOKEN:?set it to 16 characters or more}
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
