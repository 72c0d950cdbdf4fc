package label

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"ccdsync/engine"
)

// field is a pointer to one value of a Write, with the kind of value that Neo4j stores for it.
type field interface {
	// stored returns the value to write, or nil if the property is to be absent.
	stored() any
	// read takes a value as the driver gives it, and reports whether it is of our kind.
	read(value any) bool
	// test is that same check in Cypher.
	test(value string) string
}

func readInto[T any](into *T, value any) (ok bool) {
	*into, ok = value.(T)
	return ok
}

type whole int64

func (f *whole) stored() any            { return int64(*f) }
func (f *whole) read(value any) bool    { return readInto((*int64)(f), value) }
func (*whole) test(value string) string { return value + " IS :: INTEGER" }

type flag bool

func (f *flag) stored() any            { return bool(*f) }
func (f *flag) read(value any) bool    { return readInto((*bool)(f), value) }
func (*flag) test(value string) string { return value + " IS :: BOOLEAN" }

type moment time.Time

func (f *moment) stored() any            { return time.Time(*f) }
func (f *moment) read(value any) bool    { return readInto((*time.Time)(f), value) }
func (*moment) test(value string) string { return value + " IS :: ZONED DATETIME" }

// optionalID is absent for 0, and optionalFlag for false.
type (
	optionalID   whole
	optionalFlag flag
)

func (f *optionalID) stored() any              { return unlessZero(int64(*f)) }
func (f *optionalID) read(value any) bool      { return (*whole)(f).read(value) }
func (f *optionalID) test(value string) string { return (*whole)(f).test(value) }

func (f *optionalFlag) stored() any              { return unlessZero(bool(*f)) }
func (f *optionalFlag) read(value any) bool      { return (*flag)(f).read(value) }
func (f *optionalFlag) test(value string) string { return (*flag)(f).test(value) }

func unlessZero[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// share lies from 0 to 1, and is written to two decimals.
type share float32

func (f *share) stored() any { return hundredths(float32(*f)) }

func (f *share) read(value any) bool {
	x, ok := value.(float64)
	if !ok || !(x >= 0 && x <= 1) {
		return false
	}
	*f = share(x)
	return true
}

func (*share) test(value string) string {
	return fmt.Sprintf("%[1]s IS :: FLOAT AND %[1]s >= 0 AND %[1]s <= 1", value)
}

func hundredths(x float32) float64 { return math.Round(float64(x)*100) / 100 }

// ReasonCode is the reason for which a node is an outlier, as a place in Reasons.
type ReasonCode uint8

// Reasons lists the reasons by their codes. The first is that of a node which is no outlier.
var Reasons = []string{"", engine.ReasonIsolated, engine.ReasonBridge, engine.ReasonGroup}

// CodeOf returns the code of a reason, or 0 for any other text.
func CodeOf(reason string) ReasonCode { return ReasonCode(max(slices.Index(Reasons, reason), 0)) }

func (c *ReasonCode) stored() any { return unlessZero(Reasons[*c]) }

func (c *ReasonCode) read(value any) bool {
	text, _ := value.(string)
	*c = CodeOf(text)
	return *c != 0
}

func (*ReasonCode) test(value string) string {
	return value + " IN ['" + strings.Join(Reasons[1:], "', '") + "']"
}

// IDs is a list of community ids. Labels hold it by a pointer, which many of them can share.
type IDs []int64

// List returns the ids. Those of a nil pointer are nil.
func (l *IDs) List() []int64 {
	if l == nil {
		return nil
	}
	return *l
}

// IDsOf returns a pointer to a list, or nil for an empty one.
func IDsOf(list []int64) *IDs {
	if len(list) == 0 {
		return nil
	}
	return new(IDs(list))
}

type ids struct{ list **IDs }

func (f ids) stored() any {
	if *f.list == nil {
		return nil
	}
	return (*f.list).List()
}

func (f ids) read(value any) bool {
	items, ok := value.([]any)
	list := make([]int64, len(items))
	for i, item := range items {
		if !readInto(&list[i], item) {
			return false
		}
	}
	*f.list = IDsOf(list)
	return ok
}

func (ids) test(value string) string { return value + " IS :: LIST<INTEGER>" }

// lastID is the end of a path, which is read before it.
type lastID struct{ path **IDs }

func (f lastID) stored() any {
	path := (*f.path).List()
	if path == nil {
		return nil
	}
	return path[len(path)-1]
}

// read takes the id for the whole path if there is none, and drops a path that ends in another.
func (f lastID) read(value any) bool {
	id, ok := value.(int64)
	switch {
	case ok && *f.path == nil:
		*f.path = &IDs{id}
	case ok && f.stored() != id:
		*f.path = nil
	}
	return ok
}

func (lastID) test(value string) string { return new(whole).test(value) }
