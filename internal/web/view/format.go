package view

import (
	"fmt"
	"html/template"
	"math"
	"reflect"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"ccdsync/internal/web/chart"
)

// hues is the number of community colours in chart.css, beside the grey c0.
const hues = 11

var functions = template.FuncMap{
	"asset":           func(name string) string { return "/static/" + name + "?v=" + staticDigest() },
	"tabs":            func() []tab { return tabs },
	"jobURL":          JobURL,
	"count":           count,
	"measuresOf":      measuresOf,
	"measured":        measured,
	"plural":          plural,
	"percent":         percent,
	"ratio":           ratio,
	"communityNumber": communityNumber,
	"weight":          weight,
	"plus":            func(a, b int) int { return a + b },
	"last":            func(path []int64) int64 { return path[len(path)-1] },
	"eventBadge":      eventBadge,
	"reasonMeaning":   reasonMeaning,
	"isNew":           isNew,
	"clip":            clip,
	"shown":           shown,
	"decimal":         decimal,
	"width":           func(share float64) chart.Percent { return chart.Percent(100 * share) },
	"minus":           func(a, b int) int { return a - b },
	// Colour follows the id, so that a community looks the same on every page and day.
	"hue": func(id int64) string { return fmt.Sprint("c", (id-1)%hues+1) },
	"first": func(n int, list any) any {
		v := reflect.ValueOf(list)
		return v.Slice(0, min(n, v.Len())).Interface()
	},
}

var english = message.NewPrinter(language.English)

func count(n int) string { return english.Sprint(n) }

// decimal gives two decimals, and no sign on a value that rounds to 0.
func decimal(x float64) string {
	return strings.Replace(strconv.FormatFloat(x, 'f', 2, 64), "-0.00", "0.00", 1)
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "y"); ok {
		noun = stem + "ie"
	}
	return count(n) + " " + noun + "s"
}

// percent never rounds a few to none, or most to all.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.005:
		return "<1%"
	case share >= 0.995 && share < 1-1e-9:
		return ">99%"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

func ratio(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

// weight gives a large weight whole, and a small one to three digits.
func weight(x float64) string {
	if x >= 100 && x < 1e9 {
		return count(int(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// communityNumber tells apart communities of one name, and stands in for a name that is not known.
func communityNumber(id int64) string {
	if id == 0 {
		return "No community"
	}
	return "#" + strconv.FormatInt(id, 10)
}

// communityTitle is a community's name and number, as plain text.
func communityTitle(id int64, name string) string {
	if id == 0 || name == "" {
		return communityNumber(id)
	}
	return name + " " + communityNumber(id)
}

// shown gives a blank name something to click on, and bounds a huge one.
func shown(name string) string {
	if strings.TrimSpace(name) == "" {
		return "(blank)"
	}
	return clip(200, name)
}

func clip(runes int, text string) string {
	if r := []rune(text); len(r) > runes {
		return string(r[:runes-1]) + "…"
	}
	return text
}
