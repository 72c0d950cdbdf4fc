package results

import (
	"encoding/binary"
	"slices"

	"ccdsync/engine"
)

// trialRecord is what the trials say of one node. Most nodes have the same record as
// many others in their community, and share it.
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
	// usual has the records of the certain nodes, by their community and a hash of their trials.
	usual map[[2]uint64]usualRecord
}

type usualRecord struct {
	trials []int32
	record *trialRecord
}

func newTrialReader(model *engine.Model) *trialReader {
	return &trialReader{model: model, usual: map[[2]uint64]usualRecord{}}
}

// reread returns a node's old record, which may be nil, if that still holds. It is likely to be shared.
func (r *trialReader) reread(node int, old *trialRecord) *trialRecord {
	record := r.read(node)
	if old != nil && *old == *record {
		return old
	}
	return record
}

// readAll returns the records, by node.
func (r *trialReader) readAll() []*trialRecord {
	records := make([]*trialRecord, r.model.Graph().Len())
	var labels [64]engine.Label
	for batch := range slices.Chunk(r.model.ReadOrder(), len(labels)) {
		// This loop stands alone so that its cache misses overlap.
		for k, node := range batch {
			labels[k] = r.model.Label(node)
		}
		for k, node := range batch {
			records[node] = r.readLabelled(node, labels[k])
		}
	}
	return records
}

func (r *trialReader) read(node int) *trialRecord { return r.readLabelled(node, r.model.Label(node)) }

func (r *trialReader) readLabelled(node int, l engine.Label) *trialRecord {
	r.trials = r.model.TrialLabels(node, r.trials)
	if l.Gamma != 0 || l.RunnerUp != 0 || l.Outlier || l.Community == 0 {
		return r.record(node, r.model.Affinities(node))
	}
	// Most nodes never stray, and looking at their neighbours would take most of a view's time.
	key := [2]uint64{uint64(l.Community)}
	for _, label := range r.trials {
		key[1] = key[1]*31 + uint64(label)
	}
	usual, known := r.usual[key]
	if !known || !slices.Equal(usual.trials, r.trials) || usual.record.part != r.part(node) {
		usual = usualRecord{slices.Clone(r.trials), r.record(node, []engine.Affinity{{Community: l.Community, Share: 1}})}
		r.usual[key] = usual
	}
	return usual.record
}

func (r *trialReader) record(node int, affinities []engine.Affinity) *trialRecord {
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
	return &trialRecord{r.part(node), both[:split], both[split:]}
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
	ofA, ofB := decodeVarints(v.nodes.at(a).trials.labels), decodeVarints(v.nodes.at(b).trials.labels)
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
	for pair := range slices.Chunk(decodeVarints(v.nodes.at(n).trials.affinities), 2) {
		if _, lives := v.communities.get(int64(pair[0])); lives {
			list = append(list, engine.Affinity{Community: int64(pair[0]), Share: float64(pair[1]) / millionths})
		}
	}
	return list
}
