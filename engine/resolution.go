package engine

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Resolution is modularity's resolution: higher values give smaller
// communities. Each trial draws its own from Min to Max, which may be equal.
// Auto chooses the one at which the communities have the most evidence.
type Resolution struct {
	Min, Max float64
	Auto     bool
}

var plainModularity = Resolution{Min: 1, Max: 1}

const resolutionForms = "a number above 0 such as 1, a rising range such as 0.5-1.0, or auto"

// ParseResolution reads "1", "0.5-1.0" or "auto".
func ParseResolution(text string) (Resolution, error) {
	text = strings.TrimSpace(text)
	if strings.EqualFold(text, "auto") {
		return Resolution{Auto: true}, nil
	}
	between := func(low, high string) (Resolution, bool) {
		from, errFrom := strconv.ParseFloat(strings.TrimSpace(low), 64)
		to, errTo := strconv.ParseFloat(strings.TrimSpace(high), 64)
		r := Resolution{Min: from, Max: to}
		return r, errFrom == nil && errTo == nil && r.valid()
	}
	if r, ok := between(text, text); ok {
		return r, nil
	}
	// Any dash may be the separator, since exponents have dashes too.
	for at, c := range text {
		if c == '-' || c == '–' {
			if r, ok := between(text[:at], text[at+len(string(c)):]); ok {
				return r, nil
			}
		}
	}
	return Resolution{}, &OptionError{"resolution", fmt.Sprintf("%q is not a resolution; use %s", text, resolutionForms)}
}

func (r Resolution) valid() bool {
	return r.Auto || (r.Min > 0 && r.Min <= r.Max && r.Max <= math.MaxFloat32)
}

func (r Resolution) String() string {
	switch {
	case r.Auto:
		return "auto"
	case r.Min == r.Max:
		return fmt.Sprint(r.Min)
	}
	return fmt.Sprint(r.Min, "-", r.Max)
}

// MarshalText gives the form that [ParseResolution] reads.
func (r Resolution) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText is [ParseResolution].
func (r *Resolution) UnmarshalText(text []byte) error {
	parsed, err := ParseResolution(string(text))
	if err == nil {
		*r = parsed
	}
	return err
}
