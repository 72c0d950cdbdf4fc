package cypher

import "fmt"

// BulkRead is a statement that gives its items in lists, one list a row, in two forms.
type BulkRead struct {
	// Packed gives few, long lists. It is much the quicker, because the driver
	// starts two goroutines and two timers for each row that it receives.
	Packed string
	// Streamed gives a list for each item, and so needs next to no memory in the server.
	Streamed string
}

// oneList reads the items of a match. Its packed form gives them all in one list.
func oneList(match, item string) BulkRead {
	return BulkRead{match + "RETURN collect(" + item + ")", match + "RETURN [" + item + "]"}
}

// manyLists is oneList for a match of any size. Its packed form gives lists of at most a given length.
func manyLists(match, item string, length int) BulkRead {
	packed := fmt.Sprintf("%s WITH collect(%s) AS items UNWIND range(0, size(items) - 1, %[3]d) AS i "+
		"RETURN items[i..i + %[3]d]", match, item, length)
	return BulkRead{packed, match + " RETURN [" + item + "]"}
}

// idLists reads the ids of the nodes n of a match.
func idLists(match string) BulkRead { return manyLists(match, "id(n)", 50_000) }

// PackedNodes gives the plugin's bytes for the $keys of the nodes $ids, and the lists of labels that those refer to.
var PackedNodes = BulkRead{Packed: readNodes, Streamed: readNodes}

const readNodes = "CALL ccd.readNodes($ids, $keys) YIELD data, labels RETURN [data, labels]"

// PackedRelationships gives rows of the plugin's bytes, each with the list of types that they refer to.
const PackedRelationships = "CALL ccd.readRelationships($types, $excluded, $keys) YIELD data, types RETURN data, types"
