"""The script a user would write: pull the edges, run Leiden once, write back.

It reads NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, and prints the seconds
of each phase as JSON.
"""

import json
import os
import time

import igraph  # type: ignore[import-untyped]
from neo4j import GraphDatabase

BATCH = 10_000
PULL = "MATCH (a:Node)-[:LINK]->(b:Node) RETURN elementId(a), elementId(b)"
WRITE = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row.id SET n.baselineCommunity = row.community"


def main() -> None:
    auth = (os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"])
    with (
        GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth, telemetry_disabled=True) as driver,
        driver.session(fetch_size=BATCH) as session,
    ):
        start = time.perf_counter()
        number: dict[str, int] = {}
        edges = [(number.setdefault(a, len(number)), number.setdefault(b, len(number))) for a, b in session.run(PULL)]
        pulled = time.perf_counter()

        graph = igraph.Graph(n=len(number), edges=edges)
        labels = graph.community_leiden("modularity", n_iterations=2).membership
        detected = time.perf_counter()

        rows = [{"id": key, "community": labels[node]} for key, node in number.items()]
        for first in range(0, len(rows), BATCH):
            session.run(WRITE, rows=rows[first : first + BATCH]).consume()
        written = time.perf_counter()
    print(json.dumps({"read": pulled - start, "detect": detected - pulled, "write": written - detected}))


if __name__ == "__main__":
    main()
