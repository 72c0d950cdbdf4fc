# Copy this file to ccd-sync.yaml, or name it with --config, then try it with
# `ccd-sync check`. Every setting is optional; docs/reference/settings.md lists them.

neo4j:
  uri: bolt://localhost:7687
  username: neo4j
  # Put the password in NEO4J_PASSWORD, or in a file:
  # password_file: /run/secrets/neo4j

cache:
  dir: ./ccd-cache

http:
  listen: 127.0.0.1:7480

jobs:
  - name: default
    scope:                      # with none, the whole database, unweighted
      # labels: [Person]        # any of these
      # types: [KNOWS, MAILED]
      # weight: strength
      # key: email              # a unique property
    detect:
      algorithm: leiden         # see `ccd-sync algorithms`
      # resolution: 2           # or a range such as 0.5-1.0; by default it is chosen from the graph
      trials: 32
      outlier_gamma: 0.4        # a node this uncertain is an outlier
    trigger:
      on_change: true
      # schedule: "0 3 * * *"   # cron, or an interval such as 15m
    write:
      prefix: ccd               # ccdCommunity, ccdGamma, ccdOutlier, ccdRunnerUp, ccdOwnGamma, ccdReason

  # A second job: products that were bought by the same customers. `ccd-sync init` proposes such jobs.
  # - name: products
  #   scope:
  #     labels: [Product]
  #     through: [Customer]     # they join products, and get no properties
  #     max_degree: 1000        # a node with more neighbours loses its edges
  #     time: at
  #     window: 30d             # only purchases this recent
  #   write:
  #     prefix: basket          # each job needs its own
