package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Caption has the properties that name the nodes of each Neo4j label, and under "" those that name all others.
// A node that it says nothing of goes by name, title, its key or id.
type Caption map[string][]string

// parseCaption reads items such as name, or Person=name for the nodes of one label.
func parseCaption(items []string) (Caption, error) {
	var caption Caption
	for _, item := range items {
		label, property, byLabel := strings.Cut(item, "=")
		if !byLabel {
			label, property = "", item
		}
		label, property = strings.TrimSpace(label), strings.TrimSpace(property)
		if property == "" || byLabel && label == "" {
			return nil, errors.New("write properties such as name,surname, or a Neo4j label before each, as in " +
				"Person=name; in a file, write {Person: [name, surname], Phone: number}")
		}
		if slices.Contains(caption[label], property) {
			return nil, fmt.Errorf("%s is listed twice; remove one of the two", item)
		}
		if caption == nil {
			caption = Caption{}
		}
		caption[label] = append(caption[label], property)
	}
	return caption, nil
}

func (c Caption) validate() (problem *Error) {
	for _, label := range slices.Sorted(maps.Keys(c)) {
		problem = cmp.Or(problem, validateNames("scope.caption", append([]string{label}, c[label]...)...))
	}
	return problem
}
