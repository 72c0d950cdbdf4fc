// Package cache keeps a job's model on disk, in Badger, so that a restart
// resumes instead of recomputing. Everything in it can be rebuilt from Neo4j:
// a damaged cache is set aside, never repaired.
//
// # Folders
//
//	job-NAME/
//	  LOCK           held by the one process that uses the job
//	  ID             see Store.Homes
//	  CURRENT        three lines: "ccd-sync cache format F", "generation G", "commits C"
//	  gen-G/         a Badger database
//	  HISTORY        and the other files that FileName lists
//	  damaged-TIME/  what was set aside; the last two are kept
//
// A generation is a snapshot followed by a log of changes. When the log grows
// long, a new generation is written beside the old one and CURRENT is replaced
// by a rename. The old folder is then deleted whole, which keeps the size flat
// with no compaction and no value-log collection running in the background.
// Generation 0 is the empty cache. C is the number of commits at the last clean
// close; finding fewer means that files were cut short. Every later format will
// keep the first line of CURRENT.
//
// # Format 1
//
// Each Badger value ends with the big-endian CRC-32C of its key and its
// content. The key "head" holds a JSON object (see head) and is written last,
// so it commits the chunks that it counts. Chunk i has the key "c" and i as
// eight big-endian bytes. The first Base chunks are the snapshot, the rest are
// the log. A chunk is a run of whole items, each a tag byte and its fields:
//
//	snapshot  1 node    key, known label, state
//	          2 row     source, then arcs (step, weight if flagged), then 0
//	log       3 patch   key, known label, state
//	          4 drop    key: the node and all its arcs are gone
//	          5 arc     key, key, weight: the new total, 0 for none
//	          6 event   JSON as bytes
//	          7 forget  how many of the oldest events to drop
//
// Numbers are varints, zigzag where signed. Bytes are a length and the bytes.
// A key is the length of the prefix that it shares with the chunk's previous
// key, and the rest as bytes. A weight or a γ is its IEEE 754 bits in reverse
// byte order, which is exact and makes round numbers short. A state is bytes
// that hold flags (1 outlier, 2 single), the signed community and runner-up, γ,
// and the node's signed community in each trial.
//
// Rows number the nodes in the order of the snapshot, and a long row continues
// in another item. A step is 1 + 2·zigzag(target − previous target) + flag; the
// previous target starts as the source. Without the flag an arc weighs as much
// as the item's previous arc, or 1.
//
// # Format 2
//
// As format 1, but a state has the node's own γ, in hundredths, after its γ, and
// the engine's state in the head has version 2.
//
// # Format 3
//
// As format 2, with what a divided graph needs. The flags of a state may have 4 for
// an item, and 8 if the name of the node's part follows them as bytes. With 16, the
// rest of the state is not trials but further states, each as bytes: the node's own in
// each part that it is in. With 32, own γ is followed by the number of the node's levels
// below the top, and by its signed community at each. The states of the parts are not in the head, so that a change
// writes only those that it touched. Snapshot and log have one more kind of item:
//
//	8 part  its name as bytes, and its state as JSON in bytes
//
// # Format 4
//
// As format 3, with rules. Of the nodes that rules bind together, all but the first by key have no further states.
// A rule's kind is 1 for together, 2 for apart, their sum, or in the log 0 for none.
//
//	snapshot  9 rule  the numbers of two nodes, kind
//	log       9 rule  the lower key, the higher key, kind
package cache
