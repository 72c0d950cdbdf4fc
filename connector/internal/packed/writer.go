package packed

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"time"
)

// Writer puts some bytes together. Its zero value is ready for use.
type Writer struct{ Data []byte }

// Unsigned adds a number that is not negative.
func (w *Writer) Unsigned(number uint64) { w.Data = binary.AppendUvarint(w.Data, number) }

// Signed adds a number that may be.
func (w *Writer) Signed(number int64) { w.Data = binary.AppendVarint(w.Data, number) }

// Bare adds a text with no kind before it.
func (w *Writer) Bare(text string) {
	w.Unsigned(uint64(len(text)))
	w.Data = append(w.Data, text...)
}

// Value adds one with its kind: nil, a bool, an int64, a float64, a string, a []int64 or a time.
func (w *Writer) Value(value any) {
	switch v := value.(type) {
	case nil:
		w.Unsigned(kindNull)
	case bool:
		if v {
			w.Unsigned(kindTrue)
		} else {
			w.Unsigned(kindFalse)
		}
	case int64:
		w.Unsigned(kindInteger)
		w.Signed(v)
	case float64:
		w.Unsigned(kindFloat)
		w.Unsigned(bits.ReverseBytes64(math.Float64bits(v)))
	case string:
		w.Unsigned(kindText)
		w.Bare(v)
	case []int64:
		w.Unsigned(kindIntegers)
		w.Unsigned(uint64(len(v)))
		for _, number := range v {
			w.Signed(number)
		}
	case time.Time:
		w.Unsigned(kindTime)
		w.Signed(v.Unix())
		w.Unsigned(uint64(v.Nanosecond()))
	default:
		panic(fmt.Sprintf("a %T cannot be packed", value))
	}
}
