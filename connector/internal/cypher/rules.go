package cypher

// rules reads the relationships of some types, each as [source, target, type, time].
// The first read finds all of them, and the second those at the nodes $ids.
func (s scope) rules(types string) (all, around BulkRead) {
	item := "[id(startNode(r)), id(endNode(r)), type(r), " + property("r", s.time) + "]"
	return manyLists("MATCH ()-[r"+types+"]->()", item, 50_000), oneList(seekEach+"MATCH (n)-[r"+types+"]-() ", item)
}
