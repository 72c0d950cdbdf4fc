# From the root of the checkout:
#   docker build -f docker/Dockerfile -t ccd-sync .
#   docker build -f docker/Dockerfile -t ccd-sync-neo4j --target neo4j .
ARG NEO4J_VERSION=5.26

FROM --platform=$BUILDPLATFORM golang:1.26 AS binary
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION=dev
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o out/ccd-sync ./cmd/ccd-sync \
    && mkdir out/cache

FROM --platform=$BUILDPLATFORM maven:3.9-eclipse-temurin-17 AS plugin
WORKDIR /src
COPY procedures/ .
ARG VERSION=dev
RUN mvn --batch-mode --quiet -Drevision="$VERSION" package

# Neo4j with the plugin. Its entry point drops to the neo4j user.
FROM neo4j:${NEO4J_VERSION}-community AS neo4j
COPY --from=plugin --chown=neo4j:neo4j /src/target/ccd-sync-plugin.jar /var/lib/neo4j/plugins/

# The base has certificates and time zones, and no shell.
FROM gcr.io/distroless/static-debian12:nonroot AS daemon
COPY --from=binary /src/out/ccd-sync /usr/local/bin/
# A new volume takes its owner from this folder.
COPY --from=binary --chown=65532:65532 /src/out/cache /var/cache/ccd-sync
# A ccd-sync.yaml mounted here is read without a flag.
WORKDIR /etc/ccd-sync
ENV CCD_CACHE_DIR=/var/cache/ccd-sync CCD_HTTP_LISTEN=0.0.0.0:7480
USER 65532:65532
VOLUME /var/cache/ccd-sync
EXPOSE 7480
HEALTHCHECK --interval=30s --timeout=15s --start-period=10s CMD ["ccd-sync", "health"]
ENTRYPOINT ["ccd-sync"]
CMD ["serve"]
