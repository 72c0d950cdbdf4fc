package measure

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// Facts is what measures and revisions need of one member.
type Facts struct {
	// Values has one for each measure, and Content is the Digest of the member's content.
	Values  []Value
	Content uint64
}

// FactsOf takes the property of each measure, and then those of the content. It returns nil if there are none.
func (l List) FactsOf(properties []any) *Facts {
	if len(properties) == 0 {
		return nil
	}
	f := &Facts{Values: make([]Value, len(l)), Content: Digest("", properties[len(l):])}
	for i, m := range l {
		f.Values[i] = m.Read(properties[i])
	}
	return f
}

// Digest stands for some properties of a node, or of a relationship of some type. It is 0 if they are all missing.
// What is stored in Neo4j rests on it, so a change here would raise revisions.
func Digest(kind string, properties []any) uint64 {
	if !slices.ContainsFunc(properties, func(value any) bool { return value != nil }) {
		return 0
	}
	var d xxhash.Digest
	d.Reset()
	_, _ = d.WriteString(kind)
	for i, value := range properties {
		if value != nil {
			_, _ = d.Write([]byte{0, byte(i)})
			_, _ = d.WriteString(textOf(value))
		}
	}
	return d.Sum64()
}

func textOf(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case []any:
		return fmt.Sprint("list ", Digest("", v))
	}
	return fmt.Sprintf("%T %v", value, value)
}
