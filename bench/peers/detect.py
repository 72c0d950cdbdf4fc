"""Time the peers' community detection on one graph, and print JSON.

The graph is a file of pairs of little-endian 32-bit node numbers. Building
each library's own graph from it is not timed.
"""

import argparse
import json
import random
import time
from collections.abc import Callable

import igraph  # type: ignore[import-untyped]
import networkit  # type: ignore[import-untyped]
import numpy

Labels = list[int]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges")
    parser.add_argument("nodes", type=int)
    parser.add_argument("runs", type=int)
    parser.add_argument("peers", nargs="+", choices=["igraph", "plm", "parallel-leiden"])
    args = parser.parse_args()

    edges = numpy.fromfile(args.edges, dtype="<i4").reshape(-1, 2)
    graph = igraph.Graph(n=args.nodes, edges=edges)
    other = networkit.Graph(args.nodes)
    if args.peers != ["igraph"]:
        other.addEdges((edges[:, 0].astype(numpy.uint64), edges[:, 1].astype(numpy.uint64)))

    methods: dict[str, Callable[[], Labels]] = {
        "igraph": lambda: graph.community_leiden("modularity", n_iterations=2).membership,
        "plm": lambda: dense(networkit.community.PLM(other).run().getPartition()),
        "parallel-leiden": lambda: dense(networkit.community.ParallelLeiden(other).run().getPartition()),
    }
    random.seed(1)
    results: dict[str, dict[str, list[float]]] = {}
    for name in args.peers:
        result = results[name] = {"seconds": [], "modularity": []}
        for _ in range(args.runs):
            start = time.perf_counter()
            labels = methods[name]()
            result["seconds"].append(time.perf_counter() - start)
            result["modularity"].append(graph.modularity(labels))
    print(json.dumps(results))


def dense(partition: networkit.structures.Partition) -> Labels:
    partition.compact()
    return list(partition.getVector())


if __name__ == "__main__":
    main()
