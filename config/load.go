package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"ccdsync/internal/spelling"
)

const defaultFile = "ccd-sync.yaml"

// The annotations on a Loader's flags, for grouped help and shell completion.
const (
	// KeyAnnotation holds the key that the flag sets.
	KeyAnnotation = "ccd-sync/key"
	// ChoicesAnnotation holds the words that the flag accepts, if it is a choice.
	ChoicesAnnotation = "ccd-sync/choices"
)

// A Loader gathers the settings of one command.
type Loader struct {
	path  string
	jobs  []string
	flags map[string]*textFlag // by key
}

// NewLoader adds --config to flags, and a flag for each setting in the given
// sections, such as "neo4j" or "detect". A whole key selects one setting, and
// "jobs" adds --job. Load reads only the secret files of those sections, so a
// worker needs no access to the Neo4j password.
func NewLoader(flags *pflag.FlagSet, sections ...string) *Loader {
	l := &Loader{flags: map[string]*textFlag{}}
	flags.StringVar(&l.path, "config", "", "settings `file` (default "+defaultFile+", if present)")
	if slices.Contains(sections, "jobs") {
		flags.StringSliceVar(&l.jobs, "job", nil,
			"use only the job of this `name`, or give that name to the job that the flags describe")
	}
	add := func(known []setting, defaults any) {
		for _, s := range known {
			section, _, _ := strings.Cut(s.key, ".")
			if flagHelp[s.key] != "" && (slices.Contains(sections, section) || slices.Contains(sections, s.key)) {
				l.flags[s.key] = addFlag(flags, s, defaults)
			}
		}
	}
	add(globalSettings, new(Default()))
	add(jobSettings, new(DefaultJob()))
	return l
}

// Load returns the settings, once the flags are parsed. Every error is an *Error.
func (l *Loader) Load() (Config, error) {
	named := cmp.Or(l.path, os.Getenv("CCD_CONFIG"))
	path := cmp.Or(named, defaultFile)
	text, err := readText(path)
	if named == "" && errors.Is(err, fs.ErrNotExist) {
		// To go on would label the whole database, which the file may not ask for.
		if _, err := os.Stat("ccd-sync.yml"); err == nil {
			return Config{}, &Error{Origin: "ccd-sync.yml",
				Problem: "rename it to " + defaultFile + ", or name it with --config"}
		}
		return l.resolve(&file{})
	}
	if err != nil {
		return Config{}, &Error{Origin: path, Problem: "cannot read the settings: " + err.Error()}
	}
	f, err := parseFile(path, text)
	if err != nil {
		return Config{}, cmp.Or(pasteDamage(path, text), err)
	}
	return l.resolve(f)
}

func (l *Loader) resolve(f *file) (Config, error) {
	c := Default()
	c.File = f.path
	global := layers{flags: l.flags, env: true, file: f, entries: f.global}
	if err := global.apply(globalSettings, &c); err != nil {
		return Config{}, err
	}
	if err := global.locate(c.validate()); err != nil {
		return Config{}, err
	}
	if err := l.resolveFiles(&c, global); err != nil {
		return Config{}, err
	}
	var err error
	if c.Jobs, err = l.resolveJobs(f); err != nil {
		return Config{}, err
	}
	return c, nil
}

// resolveJobs validates every job, so that those left out by --job still keep
// their prefixes to themselves, and returns the chosen ones.
func (l *Loader) resolveJobs(f *file) ([]Job, error) {
	written := f.jobs
	if written == nil {
		written = []entries{{}}
		if len(l.jobs) > 1 {
			return nil, &Error{Origin: "--job", Problem: "flags describe one job; list several in " + defaultFile}
		}
		if len(l.jobs) == 1 && !validName(l.jobs[0]) {
			return nil, &Error{Origin: "--job", Problem: fmt.Sprintf(badName, l.jobs[0])}
		}
	}
	var all, chosen []Job
	var names []string
	for _, e := range written {
		job := DefaultJob()
		if name, ok := e["name"].value.(string); ok {
			job.Name = name
		} else if f.jobs == nil && len(l.jobs) == 1 {
			job.Name = l.jobs[0]
		}
		source := layers{file: f, entries: e}
		if len(written) > 1 && validName(job.Name) {
			source.job = job.Name
		}
		wanted := len(l.jobs) == 0 || slices.Contains(l.jobs, job.Name)
		if wanted {
			source.flags, source.env = l.flags, true
		}
		if err := source.apply(jobSettings, &job); err != nil {
			return nil, err
		}
		if err := source.locate(cmp.Or(job.validate(), job.clash(all))); err != nil {
			return nil, err
		}
		all, names = append(all, job), append(names, job.Name)
		if wanted {
			chosen = append(chosen, job)
		}
	}
	for _, name := range l.jobs {
		if !slices.Contains(names, name) {
			return nil, &Error{Origin: "--job", Problem: fmt.Sprintf("no job is named %q; the settings have %s%s",
				name, strings.Join(names, ", "), spelling.Hint(name, names))}
		}
	}
	return chosen, nil
}

// resolveFiles makes the paths in a file relative to that file, so that a
// service finds them from any folder, and reads the secrets.
func (l *Loader) resolveFiles(c *Config, source layers) error {
	for key, path := range map[string]*string{
		"cache.dir": &c.Cache.Dir, "neo4j.password_file": &c.Neo4j.PasswordFile,
		"neo4j.tls_ca": &c.Neo4j.TLSCA, "neo4j.tls_cert": &c.Neo4j.TLSCert, "neo4j.tls_key": &c.Neo4j.TLSKey,
		"http.token_file": &c.HTTP.TokenFile, "nats.token_file": &c.NATS.TokenFile, "nats.creds": &c.NATS.Creds,
		"nats.tls_ca": &c.NATS.TLSCA, "nats.tls_cert": &c.NATS.TLSCert, "nats.tls_key": &c.NATS.TLSKey,
		"notify.secret_file": &c.Notify.SecretFile,
	} {
		if _, rank := source.origin(key); rank == fromFile && *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(filepath.Dir(c.File), *path)
		}
	}
	for _, s := range []struct {
		key    string
		secret *Secret
		path   *string
		read   func(path string) ([]byte, error)
	}{
		{"neo4j.password", &c.Neo4j.Password, &c.Neo4j.PasswordFile, readText},
		{"http.token", &c.HTTP.Token, &c.HTTP.TokenFile, readText},
		{"nats.token", &c.NATS.Token, &c.NATS.TokenFile, readText},
		{"notify.secret", &c.Notify.Secret, &c.Notify.SecretFile, readKey},
	} {
		if *s.path == "" || l.flags[s.key+"_file"] == nil {
			continue
		}
		_, direct := source.origin(s.key)
		_, indirect := source.origin(s.key + "_file")
		if direct > indirect {
			*s.path = ""
			continue
		}
		if direct == indirect {
			return source.locate(invalid(s.key+"_file", "%s is set too; keep one of the two", s.key))
		}
		text, err := s.read(*s.path)
		if err != nil {
			return source.locate(invalid(s.key+"_file", "cannot read %q: %v", *s.path, err))
		}
		if *s.secret = Secret(strings.TrimRight(string(text), "\n")); *s.secret == "" {
			return source.locate(invalid(s.key+"_file", "%q is empty; put the secret in it", *s.path))
		}
	}
	return nil
}

// layers are the sources of the global settings, or of one job's.
type layers struct {
	flags   map[string]*textFlag
	env     bool
	file    *file
	entries entries
	job     string // to name in errors
}

// apply sets each field of owner that some layer has a value for.
func (l layers) apply(known []setting, owner any) error {
	v := viper.New()
	for _, s := range known {
		var err error
		if e, ok := l.entries[s.key]; ok {
			v.SetDefault(s.key, e.value)
		}
		if names := envNames(s.key); l.env && names != nil {
			err = v.BindEnv(append([]string{s.key}, names...)...)
		}
		if flag := l.flags[s.key]; flag != nil {
			err = cmp.Or(err, v.BindFlagValue(s.key, flag))
		}
		if err == nil && v.IsSet(s.key) {
			err = s.assign(owner, v.Get(s.key))
		}
		if err != nil {
			return l.locate(invalid(s.key, "%v", err))
		}
	}
	return nil
}

// The layers, weakest first.
const (
	fromDefault = iota
	fromFile
	fromEnv
	fromFlag
)

// origin names the layer that a key's value came from.
func (l layers) origin(key string) (name string, rank int) {
	if flag := l.flags[key]; flag != nil && flag.changed {
		return "--" + flag.name, fromFlag
	}
	for _, name := range envNames(key) {
		if l.env && os.Getenv(name) != "" {
			return name, fromEnv
		}
	}
	if e, ok := l.entries[key]; ok {
		return l.file.at(e.line), fromFile
	}
	return l.file.path, fromDefault
}

// locate adds to a problem where the setting was written.
func (l layers) locate(problem *Error) error {
	if problem == nil {
		return nil
	}
	problem.Origin, _ = l.origin(problem.Key)
	problem.Job = l.job
	return problem
}
