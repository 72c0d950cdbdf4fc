"""Print, as JSON, the communities that each peer finds in one graph.

The graph is a file of pairs of little-endian 32-bit node numbers. Each peer
has a list of settings, and each setting the labels of three seeds.
"""

import argparse
import json
import random
from collections.abc import Callable

import igraph  # type: ignore[import-untyped]
import leidenalg  # type: ignore[import-untyped]
import numpy

Labels = list[int]


def seeded(run: Callable[[int], igraph.VertexClustering]) -> list[Labels]:
    results = []
    for seed in (1, 2, 3):
        random.seed(seed)
        results.append(run(seed).membership)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges")
    parser.add_argument("nodes", type=int)
    args = parser.parse_args()
    graph = igraph.Graph(n=args.nodes, edges=numpy.fromfile(args.edges, dtype="<i4").reshape(-1, 2))

    def cpm(density: float) -> list[Labels]:
        return seeded(
            lambda seed: leidenalg.find_partition(
                graph, leidenalg.CPMVertexPartition, resolution_parameter=density, seed=seed
            )
        )

    results = {
        "leiden": [seeded(lambda _: graph.community_leiden("modularity"))],
        "infomap": [seeded(lambda _: graph.community_infomap(trials=1))],
        "cpm": [cpm(2.0**-halvings) for halvings in range(1, 16)],
    }
    print(json.dumps(results))


if __name__ == "__main__":
    main()
