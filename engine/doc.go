// Package engine finds the communities of a graph, and says of each node how
// uncertain its place is.
//
// [Detect] runs a method many times, takes the consensus of those trials, and
// returns a [Model] with a [Label] for each node. The same graph, keys and
// options give the same labels, whatever the input order or the number of
// threads. [Model.Update] then follows changes at a cost that depends on the
// change, and [Continue] starts afresh while keeping community ids.
//
// A [Node] may be an item that only joins others, or belong to a part of the graph
// that is clustered by itself. A [Rule] keeps two nodes together or apart.
// [Graph.Survey] finds the hubs that would blur a result.
//
// The package does no I/O and has no clock.
//
// # What is promised
//
// Later releases keep these working: [Detect] and [Continue]; [Builder], [FromGonum], [Graph] and [Delta], but for
// Builder.AddNew, Graph.Survey and Graph.Clustered; [Options] and [Algorithms]; the errors; and of a [Model] the
// methods Graph, Summary, Label, Path, Communities, Community, Children, Members, Affinities, Together, Update and
// Past, with the types that they take and give. All else serves the daemon's cache, views and workers, and may change
// in any release.
package engine
