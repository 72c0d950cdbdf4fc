package web

import "ccdsync/internal/web/view"

// mapPage shows the top level, the children of a community, or the nodes of one that has none.
func mapPage(v *visit) (view.Page, error) {
	query := v.URL.Query()
	id, err := whole("community", query.Get("community"), 0)
	if err != nil {
		return view.Page{}, err
	}
	if id == nil {
		ties, err := v.job.analyser.Ties(v.ctx)
		if err != nil {
			return view.Page{}, err
		}
		return view.MapOfCommunities(nil, v.job.mapper.Draw(view.Top, ties)), nil
	}
	census, err := v.job.analyser.Census()
	if err != nil {
		return view.Page{}, err
	}
	if k, _ := census.Find(*id); k.Height > 0 {
		ties, err := census.TiesInside(v.ctx, k)
		if err != nil {
			return view.Page{}, err
		}
		return view.MapOfCommunities(census.Path(*id), v.job.mapper.Draw(*id, ties)), nil
	}
	expand := query["expand"]
	if len(expand) > view.MostExpansions {
		return view.Page{}, badRequest("A map can expand at most %d nodes.", view.MostExpansions)
	}
	network, err := census.Network(*id, expand)
	if err != nil {
		return view.Page{}, err
	}
	return v.job.mapper.MapOfNodes(v.job.Name(), census.Path(*id), network, expand, v.name), nil
}
