package mirror

import (
	"encoding/base64"
	"encoding/binary"
	"slices"

	"ccdsync/internal/label"
	"ccdsync/internal/mirror/internal/roster"
)

// fingerprint is what a community's node keeps so that any daemon can tell what has changed, with no cache.
//
// It is stored in base64: fingerprintFormat, the four numbers and the length of roster as varints, roster and sample.
type fingerprint struct {
	// members is the sum of the hashes of the present members' keys, and roster has those hashes.
	members uint64
	roster  roster.Roster
	// content is the sum of the hashes of the members and their ties, and children that of the children and their
	// revisions. Both are as of the last revision, and so is sample, which has the former under Settings.ReviseAt.
	content, children uint64
	sample            roster.Roster
	// size is that at the community's birth, or when it last grew or shrank.
	size uint64
}

const fingerprintFormat = 1

func (f fingerprint) String() string {
	var data []byte
	for _, number := range []uint64{fingerprintFormat, f.members, f.content, f.children, f.size, uint64(len(f.roster))} {
		data = binary.AppendUvarint(data, number)
	}
	return base64.RawURLEncoding.EncodeToString(slices.Concat(data, f.roster, f.sample))
}

// fingerprint returns the community's, and whether it has a sound one. Without one it has only its old roster.
func (c Community) fingerprint() (f fingerprint, sound bool) {
	data, err := base64.RawURLEncoding.DecodeString(c.Fingerprint)
	var format, length uint64
	for _, number := range []*uint64{&format, &f.members, &f.content, &f.children, &f.size, &length} {
		var read int
		if *number, read = binary.Uvarint(data); read <= 0 {
			return fingerprint{roster: c.Roster}, false
		}
		data = data[read:]
	}
	if err != nil || format != fingerprintFormat || length > uint64(len(data)) {
		return fingerprint{roster: c.Roster}, false
	}
	f.roster, f.sample = data[:length], data[length:]
	return f, true
}

// setFingerprint also drops the old roster.
func (c *Community) setFingerprint(f fingerprint) {
	if c.Roster != nil {
		c.Roster, c.Dropped, c.Redescribed = nil, append(c.Dropped, label.Roster), true
	}
	if text := f.String(); text != c.Fingerprint {
		c.Fingerprint, c.Redescribed = text, true
	}
}

// planMigration gives the retired nodes that have a roster a fingerprint in its place.
func (p *Plan) planMigration() {
	for id, c := range p.mirror.retired {
		if _, lives := p.model.Community(id); c.Roster != nil && !lives {
			c.Dropped = nil
			c.setFingerprint(fingerprint{roster: c.Roster})
			p.communities.migrate = append(p.communities.migrate, c)
		}
	}
}
