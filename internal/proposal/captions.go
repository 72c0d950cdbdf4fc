package proposal

import (
	"regexp"
	"slices"

	"ccdsync/config"
	"ccdsync/connector/load"
)

// nameParts are the ways in which properties may make up a name, the best first. None of them is a secret.
var nameParts = [][]*regexp.Regexp{
	{regexp.MustCompile(`(?i)^(first_?|given_?|fore)?name$`), regexp.MustCompile(`(?i)^(last_?|family_?|sur)name$`)},
	{regexp.MustCompile(`^(name|title)$`)},
	{regexp.MustCompile(`(?i)^((full|display|user|screen|company|legal|product)_?)?(name|title)$`)},
}

// contactLabel matches the items whose only property is fit to show, as the number of a card is not.
var contactLabel = regexp.MustCompile(`(?i)^(phone|e?mail|address|location|post_?code|zip|ip|device)`)

// captions names the nodes of those of some labels that the usual captions would not.
func captions(schema load.Schema, labels []string) config.Caption {
	var all config.Caption
	for _, label := range labels {
		names := captionOf(label, schema.Labels[label])
		if names == nil || slices.Equal(names, []string{"name"}) || slices.Equal(names, []string{"title"}) {
			continue
		}
		if all == nil {
			all = config.Caption{}
		}
		all[label] = names
	}
	return all
}

func captionOf(label string, info load.LabelInfo) []string {
	find := func(part *regexp.Regexp) string {
		at := slices.IndexFunc(info.Properties, func(p load.Property) bool { return part.MatchString(p.Name) })
		if at < 0 {
			return ""
		}
		return info.Properties[at].Name
	}
	for _, parts := range nameParts {
		var names []string
		for _, part := range parts {
			names = append(names, find(part))
		}
		if !slices.Contains(names, "") {
			return names
		}
	}
	if !contactLabel.MatchString(label) {
		return nil
	}
	if len(info.Properties) == 1 {
		return []string{info.Properties[0].Name}
	}
	if name := find(contactLabel); name != "" {
		return []string{name}
	}
	return nil
}
