package procedures

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"ccdsync/internal/testsupport/neo4jtest"
)

const writeNodes = "CALL ccd.writeNodes($data, [], ['p'], null, null, [], []) YIELD done RETURN size(done) AS count"

func TestBytesThatCannotBeWrittenChangeNothing(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		id := db.Value(t, "CREATE (n:Bytes) RETURN id(n)", nil).(int64)
		first := append(binary.AppendVarint(nil, id), "\x01\x05\x02ok\x00"...)
		// Each is a second record, for the same node.
		bad := []string{"\x00\x02\x00\x00", "\x00\x01\x09\x00", "\x00\x01\x05\xff\xff\xff\xff\x07", "\x00\x01\x06\x7f\x00",
			"\x00\x01\x07\xfe\xff\xff\xff\xff\xff\xff\xff\x7f\x00\x00"}
		for _, whole := range []string{
			"\x00\x01\x05\x02ab\x00", "\x00\x01\x06\x02\x80\x01\x02\x00", "\x00\x01\x07\x02\x05\x00",
		} {
			for size := 1; size < len(whole); size++ {
				bad = append(bad, whole[:size])
			}
		}
		stored := func() string { return fmt.Sprint(db.Value(t, "MATCH (n:Bytes) RETURN n.p", nil)) }
		for _, second := range bad {
			_, err := db.Try(writeNodes, params{"data": slices.Concat(first, []byte(second))})
			if wantRefusal(t, err, "data must be"); stored() != "<nil>" {
				t.Fatalf("%q was refused, but the node has %s", second, stored())
			}
		}
		if count := db.Value(t, writeNodes, params{"data": first}); count != int64(1) || stored() != "ok" {
			t.Errorf("the first record alone reached %v nodes, and stored %s", count, stored())
		}
	})
}
