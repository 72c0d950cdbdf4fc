package packed

import "testing"

// Whatever the bytes, reading ends, and allocates no more than they could fill.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{
		"\x05\xff\xff\xff\xff\x0f", "\x06\xff\xff\xff\xff\xff\x01", "\x07\x80", "\x0a", "\x05\x02ab",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := NewReader(data)
		for values := 1; r.More(); values++ {
			list, _ := r.Value().([]any)
			if values+len(list) > len(data) {
				t.Fatalf("%d bytes gave %d values and a list of %d", len(data), values, len(list))
			}
		}
	})
}

func TestBytesThatAreCutShortAreAnError(t *testing.T) {
	for _, whole := range []string{
		"\x03\x80\x01", "\x04\xbf\xe0\x03", "\x05\x02ab", "\x06\x02\x01\x02", "\x07\x02\x05", "\x08\x80\x01",
	} {
		for size := 1; size <= len(whole); size++ {
			r := NewReader([]byte(whole[:size]))
			if r.Value(); (r.Err() == nil) != (size == len(whole)) {
				t.Errorf("%d bytes of %q gave the error %v", size, whole, r.Err())
			}
		}
	}
}
