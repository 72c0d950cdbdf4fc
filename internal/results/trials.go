package results

import (
	"encoding/binary"
	"slices"
	"unique"

	"ccdsync/engine"
)

// trialRecord is what the trials say of one node. Most nodes have the same record as
// many others in their community, so each distinct one is stored once.
type trialRecord struct {
	// part is the one within which the labels are numbered.
	part string
	// labels has the node's label in each trial that counts, as varints. It is empty for a node with no edge.
	labels string
	// affinities has pairs of varints: a community, and a share in millionths.
	affinities string
}

const millionths = 1e6

// trialReader makes the records of one model.
type trialReader struct {
	model  *engine.Model
	trials []int32
	bytes  []byte
	// usual has the record of the last certain member of each community. The next mostly has the same.
	usual map[int64]usualRecord
}

type usualRecord struct {
	trials []int32
	record unique.Handle[trialRecord]
}

func newTrialReader(model *engine.Model) *trialReader {
	return &trialReader{model: model, usual: map[int64]usualRecord{}}
}

func (r *trialReader) read(node int) unique.Handle[trialRecord] {
	r.trials = r.model.TrialLabels(node, r.trials)
	l := r.model.Label(node)
	if l.Gamma != 0 || l.RunnerUp != 0 || l.Outlier || l.Community == 0 {
		return r.record(node, r.model.Affinities(node))
	}
	// Most nodes never stray, and looking at their neighbours would take most of a view's time.
	usual, known := r.usual[l.Community]
	if !known || !slices.Equal(usual.trials, r.trials) || usual.record.Value().part != r.part(node) {
		usual.trials = append(usual.trials[:0], r.trials...)
		usual.record = r.record(node, []engine.Affinity{{Community: l.Community, Share: 1}})
		r.usual[l.Community] = usual
	}
	return usual.record
}

func (r *trialReader) record(node int, affinities []engine.Affinity) unique.Handle[trialRecord] {
	r.bytes = r.bytes[:0]
	for _, label := range r.trials {
		r.bytes = binary.AppendUvarint(r.bytes, uint64(label))
	}
	split := len(r.bytes)
	for _, a := range affinities {
		r.bytes = binary.AppendUvarint(r.bytes, uint64(a.Community))
		r.bytes = binary.AppendUvarint(r.bytes, uint64(a.Share*millionths+0.5))
	}
	both := string(r.bytes)
	return unique.Make(trialRecord{r.part(node), both[:split], both[split:]})
}

// part returns the one that a node's trials are of. An item that has none of its own is in that of its neighbours.
func (r *trialReader) part(node int) string {
	g := r.model.Graph()
	if g.Item(node) && len(r.trials) > 0 {
		for other := range r.model.Neighbours(node) {
			if g.Part(other) != "" {
				return g.Part(other)
			}
		}
	}
	return g.Part(node)
}

func decodeVarints(text string) []uint64 {
	var values []uint64
	for data := []byte(text); len(data) > 0; {
		value, size := binary.Uvarint(data)
		values, data = append(values, value), data[size:]
	}
	return values
}

// Together is [engine.Model.Together].
func (v *View) Together(a, b int) float64 {
	if a == b {
		return 1
	}
	ofA, ofB := decodeVarints(v.nodes.at(a).trials.Value().labels), decodeVarints(v.nodes.at(b).trials.Value().labels)
	if len(ofA) == 0 || len(ofA) != len(ofB) || v.Part(a) != v.Part(b) {
		return 0
	}
	same := 0
	for t, label := range ofA {
		if label == ofB[t] {
			same++
		}
	}
	return float64(same) / float64(len(ofA))
}

// Affinities is [engine.Model.Affinities] as of the last update that reached the
// node, without the communities that have ended since.
func (v *View) Affinities(n int) []engine.Affinity {
	var list []engine.Affinity
	for pair := range slices.Chunk(decodeVarints(v.nodes.at(n).trials.Value().affinities), 2) {
		if _, lives := v.communities.get(int64(pair[0])); lives {
			list = append(list, engine.Affinity{Community: int64(pair[0]), Share: float64(pair[1]) / millionths})
		}
	}
	return list
}
