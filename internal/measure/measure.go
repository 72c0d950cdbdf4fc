// Package measure sums up the properties of a community's members, and says which alerts hold.
package measure

import (
	"maps"
	"math"
	"slices"

	"ccdsync/engine"
)

// The kinds of measure. Count and Share are of the members on which a property is true.
const (
	Count = "count"
	Share = "share"
	Sum   = "sum"
	Mean  = "mean"
	Min   = "min"
	Max   = "max"
)

// Kinds lists them all.
var Kinds = []string{Count, Share, Sum, Mean, Min, Max}

// Measure is a property of communities that sums up one of their members.
type Measure struct{ Name, Kind, Property string }

// List has a job's measures, in the order of their names.
type List []Measure

// Names lists those of the measures.
func (l List) Names() (names []string) {
	for _, m := range l {
		names = append(names, m.Name)
	}
	return names
}

// Properties lists the one that each measure reads.
func (l List) Properties() (names []string) {
	for _, m := range l {
		names = append(names, m.Property)
	}
	return names
}

// Value is what one member gives a measure. NaN stands for nothing, and infinity for something unusable.
type Value float64

// Missing reports whether the member lacks the property.
func (v Value) Missing() bool { return math.IsNaN(float64(v)) }

// Bad reports whether the member has a value that the measure cannot use.
func (v Value) Bad() bool { return math.IsInf(float64(v), 0) }

// OfFlags reports whether the measure reads true and false, and not numbers.
func (m Measure) OfFlags() bool { return m.Kind == Count || m.Kind == Share }

// Read takes a property as the driver gives it.
func (m Measure) Read(property any) Value {
	switch v := property.(type) {
	case nil:
		return Value(math.NaN())
	case bool:
		if m.OfFlags() && v {
			return 1
		} else if m.OfFlags() {
			return 0
		}
	case int64:
		if !m.OfFlags() {
			return Value(v)
		}
	case float64:
		if !m.OfFlags() && !math.IsNaN(v) {
			return Value(v)
		}
	}
	return Value(math.Inf(1))
}

// Of returns the measure of a community, given a value for each member. As in Cypher, a count is an int64,
// the sum of nothing is 0, and its mean, least and greatest are nil. So is a sum that overflows.
func (m Measure) Of(values []Value) any {
	// lost gathers what rounding takes from the sum, so that the order of the members does not matter.
	var sum, lost, used float64
	least, most := math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if value.Missing() || value.Bad() {
			continue
		}
		v := float64(value)
		next := sum + v
		if math.Abs(sum) >= math.Abs(v) {
			lost += sum - next + v
		} else {
			lost += v - next + sum
		}
		sum, used, least, most = next, used+1, min(least, v), max(most, v)
	}
	result := sum + lost
	switch m.Kind {
	case Count:
		return int64(result)
	case Share:
		result /= float64(len(values))
	case Mean:
		result /= used
	case Min:
		result = least
	case Max:
		result = most
	}
	if math.IsNaN(result) || math.IsInf(result, 0) {
		return nil
	}
	return result
}

// Standing is a community's measures, and the alerts that hold for it.
type Standing struct {
	// Measures has an int64, a float64 or nil for each name.
	Measures map[string]any `json:"measures,omitempty"`
	// Alerts is in order. It is nil if the job has none, and empty if none holds.
	Alerts []string `json:"alerts,omitzero"`
}

// Number returns a measure, and whether it has a value.
func (s Standing) Number(name string) (float64, bool) {
	if count, ok := s.Measures[name].(int64); ok {
		return float64(count), true
	}
	number, ok := s.Measures[name].(float64)
	return number, ok
}

// Figures are the properties of a community that an alert may test, besides its measures.
var Figures = map[string]func(engine.Community) float64{
	"size":        func(c engine.Community) float64 { return float64(c.Size) },
	"level":       func(c engine.Community) float64 { return float64(c.Level) },
	"meanGamma":   func(c engine.Community) float64 { return c.MeanGamma },
	"conductance": func(c engine.Community) float64 { return c.Conductance },
}

// Alerts has, for each alert, the least that some measures and figures must all be for it to hold.
type Alerts map[string]map[string]float64

// Names lists those of the alerts, in order.
func (a Alerts) Names() []string { return slices.Sorted(maps.Keys(a)) }

// Holding returns Standing.Alerts. None holds for community 0, whose members have nothing in common.
func (a Alerts) Holding(c engine.Community, s Standing) []string {
	if len(a) == 0 {
		return nil
	}
	names := []string{}
	for name, bounds := range a {
		holds := c.ID != 0
		for what, least := range bounds {
			value, has := s.Number(what)
			if figure := Figures[what]; figure != nil {
				value, has = figure(c), true
			}
			holds = holds && has && value >= least
		}
		if holds {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
