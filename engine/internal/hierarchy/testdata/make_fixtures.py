"""Record the partitions that igraph finds, for the tests of this package.

Usage: python make_fixtures.py POLBOOKS_EDGES_CSV > igraph.json

The graphs are generated here, with weights that make ties unlikely. Of
polbooks only the partition is recorded.
"""

import csv
import itertools
import json
import random
import sys

import igraph  # type: ignore[import-untyped]

# Nodes, groups, and the chance of an edge inside a group and between two.
SHAPES = [
    (20, 2, 0.5, 0.1),
    (36, 3, 0.4, 0.1),
    (40, 1, 0.12, 0.0),
    (60, 5, 0.35, 0.03),
    (70, 7, 0.2, 0.012),
    (90, 4, 0.15, 0.02),
]
GROUPS = 4


def planted(seed: int, nodes: int, groups: int, inside: float, between: float) -> igraph.Graph:
    """Return the largest component of a planted partition."""
    rng = random.Random(seed)
    pairs = itertools.combinations(range(nodes), 2)
    edges = [(a, b) for a, b in pairs if rng.random() < (inside if a % groups == b % groups else between)]
    graph = igraph.Graph(nodes, edges)
    # Whole numbers this small are exact in the engine's 32-bit weights.
    graph.es["weight"] = rng.sample(range(1000, 10000), len(edges))
    return graph.connected_components().giant()


def fixture(graph: igraph.Graph) -> dict[str, object]:
    """Return a graph and each method's two cuts of it."""
    trees = {"cnm": graph.community_fastgreedy("weight"), "walktrap": graph.community_walktrap("weight", steps=4)}
    return {
        "nodes": graph.vcount(),
        "edges": [[*edge.tuple, edge["weight"]] for edge in graph.es],
        "best": {name: tree.as_clustering().membership for name, tree in trees.items()},
        "atGroups": {name: tree.as_clustering(GROUPS).membership for name, tree in trees.items()},
    }


def polbooks(path: str) -> dict[str, int]:
    """Return Girvan and Newman's partition, by node key."""
    with open(path, newline="", encoding="utf-8") as file:
        graph = igraph.Graph.TupleList((row["source"], row["target"]) for row in csv.DictReader(file))
    return dict(zip(graph.vs["name"], graph.community_edge_betweenness().as_clustering().membership, strict=True))


def main() -> None:
    """Print the fixtures."""
    graphs = [fixture(planted(seed, *shape)) for seed, shape in enumerate(SHAPES)]
    record = {"igraph": igraph.__version__, "groups": GROUPS, "graphs": graphs, "polbooks": polbooks(sys.argv[1])}
    print(json.dumps(record, separators=(",", ":")))


if __name__ == "__main__":
    main()
