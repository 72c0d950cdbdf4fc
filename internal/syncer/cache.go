package syncer

import (
	"maps"
	"strconv"

	"ccdsync/cache"
	"ccdsync/connector"
)

// What the cache remembers beside a model, in cache.Meta.Extra.
const (
	metaLineage = "lineage"
	metaSerial  = "serial"
	metaKey     = "key" // scope.key
	// metaRecorded is Job.recorded.
	metaRecorded = "recorded"
)

func versionOf(meta cache.Meta) connector.Version {
	serial, _ := strconv.ParseInt(meta.Extra[metaSerial], 10, 64)
	return connector.Version{Lineage: meta.Extra[metaLineage], Serial: serial}
}

func (j *Job) extra(version connector.Version) map[string]string {
	return map[string]string{
		metaLineage: version.Lineage, metaSerial: strconv.FormatInt(version.Serial, 10),
		metaKey: j.settings.Scope.Key, metaRecorded: strconv.FormatInt(j.recorded, 10),
	}
}

// noteRecorded tells the cache that the last sync reached Neo4j. While the job
// runs, the next save says so instead, which spares each sync a second flush.
func (j *Job) noteRecorded() error {
	meta := j.meta
	meta.Extra = j.extra(versionOf(meta))
	if maps.Equal(meta.Extra, j.meta.Extra) {
		return nil
	}
	return j.store.SaveMeta(j.model, meta)
}

// load takes the model from the cache, if there is one.
func (j *Job) load() error {
	if j.store == nil {
		return nil
	}
	model, meta, err := j.store.Load()
	j.warnOfDamage()
	if err != nil {
		return classed(Cache, err)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.model, j.mirror, j.meta, j.unsaved = model, nil, meta, false
	j.recorded, _ = strconv.ParseInt(meta.Extra[metaRecorded], 10, 64)
	j.version.Add(1)
	return nil
}

// save brings the cache up to the model.
func (c *cycle) save() (err error) {
	switch {
	case !c.unsaved:
		return nil
	case c.summary.Mode == ModeIncremental && c.delta.Len() > 0 && !c.behind:
		err = c.store.Append(c.model, c.delta, c.change, c.meta)
	default:
		err = c.store.Save(c.model, c.meta)
	}
	c.warnOfDamage()
	c.unsaved = err != nil
	return classed(Cache, err)
}

func (j *Job) warnOfDamage() {
	if err := j.store.Recovered(); err != nil {
		j.log.Warn("the cache was damaged and is being rebuilt", "error", err)
	}
}
