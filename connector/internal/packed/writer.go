package packed

import (
	"encoding/binary"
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

// Null adds the lack of a value.
func (w *Writer) Null() { w.Unsigned(kindNull) }

// Bool adds a value.
func (w *Writer) Bool(value bool) {
	if value {
		w.Unsigned(kindTrue)
	} else {
		w.Unsigned(kindFalse)
	}
}

// Integer adds a value.
func (w *Writer) Integer(value int64) {
	w.Unsigned(kindInteger)
	w.Signed(value)
}

// Float adds a value.
func (w *Writer) Float(value float64) {
	w.Unsigned(kindFloat)
	w.Unsigned(bits.ReverseBytes64(math.Float64bits(value)))
}

// Text adds a value.
func (w *Writer) Text(value string) {
	w.Unsigned(kindText)
	w.Bare(value)
}

// Integers adds a value.
func (w *Writer) Integers(value []int64) {
	w.Unsigned(kindIntegers)
	w.Unsigned(uint64(len(value)))
	for _, number := range value {
		w.Signed(number)
	}
}

// Time adds a value.
func (w *Writer) Time(value time.Time) {
	w.Unsigned(kindTime)
	w.Signed(value.Unix())
	w.Unsigned(uint64(value.Nanosecond()))
}
