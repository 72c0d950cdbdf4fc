"""Run graspologic-native's hierarchical Leiden as GraphRAG does, and print JSON.

The graph is a file of pairs of little-endian 32-bit node numbers. The result has
the seconds of the call, and each node's communities from the top down.
"""

import argparse
import json
import time

import graspologic_native  # type: ignore[import-untyped, unused-ignore]
import numpy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges")
    parser.add_argument("max_size", type=int)
    args = parser.parse_args()

    pairs = numpy.fromfile(args.edges, dtype="<i4").reshape(-1, 2).tolist()
    edges = [(str(a), str(b), 1.0) for a, b in pairs]
    start = time.perf_counter()
    # It splits a community that reaches its bound, where ours splits one that exceeds it.
    rows = graspologic_native.hierarchical_leiden(edges, max_cluster_size=args.max_size + 1, seed=1)
    seconds = time.perf_counter() - start

    paths: dict[str, list[int]] = {}
    for row in sorted(rows, key=lambda row: row.level):
        paths.setdefault(row.node, []).append(row.cluster)
    print(json.dumps({"seconds": seconds, "paths": paths}))


if __name__ == "__main__":
    main()
