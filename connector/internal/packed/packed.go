// Package packed reads and writes the bytes in which the plugin and the daemon exchange nodes and relationships.
//
// Numbers are varints, zigzag where signed. A property's value is a kind and what that needs:
//
//	0 null   1 false   2 true
//	3 integer    signed
//	4 float      its IEEE 754 bits in reverse byte order, which makes round numbers short
//	5 text       a length, and that many bytes of UTF-8
//	6 integers   a length, and that many signed numbers
//	7 time       signed Unix seconds, and nanoseconds; one without a zone is in UTC
//	8 date       signed days since 1970
//	9 other      as text, for a person to read
package packed

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

const (
	kindNull = iota
	kindFalse
	kindTrue
	kindInteger
	kindFloat
	kindText
	kindIntegers
	kindTime
	kindDate
	kindOther
)

// Other describes a value of a type that the format does not carry.
type Other string

var errMalformed = errors.New("the plugin sent bytes that cannot be read; install the plugin of this release")

// Reader takes some bytes apart. Once it has failed it is empty and yields zeros,
// so that callers check Err once, at the end.
type Reader struct {
	rest []byte
	err  error
}

// NewReader returns a reader of data.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// More reports whether anything is left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err returns the reader's failure, if any.
func (r *Reader) Err() error { return r.err }

func (r *Reader) fail() { r.rest, r.err = nil, errMalformed }

// Unsigned reads a number that is not negative.
func (r *Reader) Unsigned() uint64 {
	number, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return number
}

// Signed reads a number that may be.
func (r *Reader) Signed() int64 {
	number := r.Unsigned()
	return int64(number>>1) ^ -int64(number&1)
}

// Pick reads a position in a list, and returns what is there.
func Pick[T any](r *Reader, list []T) (item T) {
	if at := r.Unsigned(); at < uint64(len(list)) {
		return list[at]
	}
	r.fail()
	return item
}

// length reads that of a text or a list, which takes at least as many bytes.
func (r *Reader) length() int {
	length := r.Unsigned()
	if length > uint64(len(r.rest)) {
		r.fail()
		return 0
	}
	return int(length)
}

func (r *Reader) text() string {
	length := r.length()
	text := string(r.rest[:length])
	r.rest = r.rest[length:]
	return text
}

// Value reads a property's value, as the driver would give it or else as an [Other].
func (r *Reader) Value() any {
	switch kind := r.Unsigned(); kind {
	case kindNull:
		return nil
	case kindFalse, kindTrue:
		return kind == kindTrue
	case kindInteger:
		return r.Signed()
	case kindFloat:
		return math.Float64frombits(bits.ReverseBytes64(r.Unsigned()))
	case kindText:
		return r.text()
	case kindIntegers:
		list := make([]any, r.length())
		for i := range list {
			list[i] = r.Signed()
		}
		return list
	case kindTime:
		return time.Unix(r.Signed(), int64(r.Unsigned())).UTC()
	case kindDate:
		return neo4j.DateOf(time.Unix(r.Signed()*24*60*60, 0).UTC())
	case kindOther:
		return Other(r.text())
	}
	r.fail()
	return nil
}

// MakeText turns whole numbers into text. It reports whether all the values are then text or null.
func MakeText(values []any) bool {
	for i, value := range values {
		switch v := value.(type) {
		case nil, string:
		case int64:
			values[i] = strconv.FormatInt(v, 10)
		default:
			return false
		}
	}
	return true
}

// Exact reports whether some values are just as Cypher would give them. A time has lost its zone.
func Exact(values []any) bool {
	return !slices.ContainsFunc(values, func(value any) bool {
		switch value.(type) {
		case nil, bool, int64, float64, string:
			return false
		}
		return true
	})
}
