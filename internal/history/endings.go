package history

// Ending is what the history knows of the name of a community that has ended.
type Ending struct {
	// Namesakes are the keys of the members that it was named after, but for those that have gone.
	Namesakes []string
	// Name is set in their place if a release that stored names recorded the end.
	Name string
}

// Endings finds the last end of each of some communities that has had one.
func (h *History) Endings(ids []int64) map[int64]Ending {
	endings, wanted := map[int64]Ending{}, map[int64]bool{}
	if len(ids) == 0 {
		return endings
	}
	for _, id := range ids {
		wanted[id] = true
	}
	for _, b := range h.batches {
		for _, c := range b.Communities {
			if c.Size == 0 && wanted[c.ID] {
				endings[c.ID] = Ending{b.Namesakes[c.ID], c.Name}
			}
		}
	}
	return endings
}
