package config

import (
	"encoding"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/measure"
	"ccdsync/internal/spelling"
)

// A setting is one leaf of Config or Job. The structs are the only list of
// settings: the file, the environment and the flags all derive from them.
type setting struct {
	key   string // as in detect.trials
	index []int  // of the field
}

var (
	globalSettings = settingsOf(reflect.TypeFor[Config](), "", nil)
	jobSettings    = settingsOf(reflect.TypeFor[Job](), "", nil)
)

func settingsOf(t reflect.Type, prefix string, path []int) []setting {
	var all []setting
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" || name == "jobs" || field.Tag.Get("setting") == "-" {
			continue
		}
		index := slices.Concat(path, field.Index)
		_, isText := reflect.New(field.Type).Interface().(encoding.TextUnmarshaler)
		if field.Type.Kind() == reflect.Struct && !isText {
			all = append(all, settingsOf(field.Type, prefix+name+".", index)...)
		} else {
			all = append(all, setting{prefix + name, index})
		}
	}
	return all
}

// in returns a pointer to the setting's field in a *Config or *Job.
func (s setting) in(owner any) any {
	return reflect.ValueOf(owner).Elem().FieldByIndex(s.index).Addr().Interface()
}

// choices returns the words a setting accepts, or nil if it is not a choice.
func choices(key string) []string {
	switch key {
	case "log.level":
		return []string{"debug", "info", "warn", "error"}
	case "log.format":
		return []string{"text", "json"}
	case "scope.bad_weight":
		return []string{BadWeightFail, BadWeightSkip}
	case "scope.bad_key":
		return []string{BadKeyFail, BadKeySkip}
	case "write.links":
		return []string{LinksNone, LinksCCD, LinksGraphRAG}
	case "trigger.source":
		return []string{SourceAuto, SourcePlugin, SourcePoll}
	case "detect.outliers":
		return []string{"incorporate", "highlight", "group"}
	case "detect.on_invalid":
		return []string{"warn", "refuse"}
	case "detect.start":
		return []string{"random", "regular"}
	case "detect.consensus":
		return []string{"auto", "rounds", "ccd", "recursive"}
	case "detect.algorithm":
		var names []string
		for _, algorithm := range engine.Algorithms() {
			names = append(names, algorithm.Name)
		}
		return names
	}
	return nil
}

// pairs is a mapping in a file, as "name=value" texts. viper would put the names of a map in lower case.
type pairs []string

// nested is a mapping that holds others, as "name.key=value" texts.
type nested []string

// assign stores what the user wrote: a string, a []string, pairs or nested. Every source
// hands over text, so a password of 007 or a label named true stays as typed.
func (s setting) assign(owner, value any) error {
	field := s.in(owner)
	text, isText := value.(string)
	if !isText {
		return assignMany(field, value)
	}
	if words := choices(s.key); words != nil {
		text = strings.ToLower(strings.TrimSpace(text))
		if !slices.Contains(words, text) {
			return fmt.Errorf("%q is not one of %s%s", text, strings.Join(words, ", "), spelling.Hint(text, words))
		}
	}
	err := parse(field, text)
	if bad, ok := errors.AsType[*engine.OptionError](err); ok {
		return errors.New(bad.Problem)
	}
	if err != nil {
		return fmt.Errorf("cannot use %q: %w", text, err)
	}
	return nil
}

func assignMany(field, value any) (err error) {
	list, isList := value.([]string)
	mapping, _ := value.(pairs)
	deep, isNested := value.(nested)
	switch field := field.(type) {
	case *measure.List:
		*field, err = parseMeasures(slices.Concat[[]string](list, mapping, deep))
		return err
	case *measure.Alerts:
		*field, err = parseAlerts(slices.Concat[[]string](list, mapping, deep))
		return err
	}
	if isNested {
		return errors.New(wantPlainValue)
	}
	switch field := field.(type) {
	case *map[string]float64:
		*field, err = parseFactors(append(list, mapping...))
		return err
	case *Caption:
		*field, err = parseCaption(append(list, mapping...))
		return err
	}
	if !isList {
		return errors.New(wantPlainValue)
	}
	names, ok := field.(*[]string)
	if !ok {
		return errors.New("takes one value, not a list; put quotes round text that starts with [")
	}
	*names = list
	return nil
}

// parseFactors reads items such as HAS_CARD=3.
func parseFactors(items []string) (map[string]float64, error) {
	factors := map[string]float64{}
	for _, item := range items {
		at := strings.LastIndexByte(item, '=')
		name := strings.TrimSpace(item[:max(at, 0)])
		factor, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		if name == "" || err != nil || !(factor >= 0 && factor <= math.MaxFloat64) {
			return nil, fmt.Errorf("%q is not a type with a number of 0 or more; write HAS_CARD=3, "+
				"or in a file {HAS_CARD: 3}", item)
		}
		if _, repeated := factors[name]; repeated {
			return nil, fmt.Errorf("%s is listed twice; give each type one number", name)
		}
		factors[name] = factor
	}
	return factors, nil
}

func parse(field any, text string) (err error) {
	trimmed := strings.TrimSpace(text)
	switch field := field.(type) {
	case encoding.TextUnmarshaler:
		return field.UnmarshalText([]byte(trimmed))
	case *Secret:
		*field = Secret(text)
	case *string:
		*field = text
	case *Schedule:
		*field = Schedule(trimmed)
	case *[]string:
		*field, err = parseList(trimmed)
	case *map[string]float64, *Caption, *measure.List, *measure.Alerts:
		var items []string
		if items, err = parseList(trimmed); err == nil {
			err = assignMany(field, items)
		}
	case *bool:
		*field, err = parseBool(trimmed)
	case **bool:
		*field = new(bool)
		return parse(*field, text)
	case *time.Duration:
		if *field, err = parseDuration(trimmed); err != nil {
			return errors.New("write a duration with its unit, such as 200ms, 30s, 2h or 7d")
		}
	case *int:
		if *field, err = strconv.Atoi(trimmed); err != nil {
			return errors.New("write a whole number, in plain digits")
		}
	case *int64:
		if *field, err = strconv.ParseInt(trimmed, 10, 64); err != nil {
			return errors.New("write a whole number, in plain digits")
		}
	case *float64:
		if *field, err = strconv.ParseFloat(trimmed, 64); err != nil || math.IsNaN(*field) || math.IsInf(*field, 0) {
			return errors.New("write a number with a decimal point, such as 0.5")
		}
	default:
		return fmt.Errorf("settings of type %T are not supported", field)
	}
	return err
}

// parseDuration also takes a number of days, as in 7d or 1.5d.
func parseDuration(text string) (time.Duration, error) {
	number, inDays := strings.CutSuffix(text, "d")
	if !inDays || strings.Trim(number, "0123456789.") != "" {
		return time.ParseDuration(text)
	}
	hours, err := time.ParseDuration(number + "h")
	if hours > math.MaxInt64/24 {
		return 0, errors.New("too long")
	}
	return 24 * hours, err
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("write true or false")
}

func parseList(text string) ([]string, error) {
	if text == "" {
		return nil, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace = true
	rows, err := reader.ReadAll()
	if err != nil || len(rows) != 1 {
		return nil, errors.New("separate the names with commas, and put double quotes round one that holds a comma")
	}
	for i, name := range rows[0] {
		rows[0][i] = strings.TrimSpace(name)
	}
	return rows[0], nil
}
