package config

import (
	"errors"
	"strings"
	"testing"
	"time"

	"ccdsync/internal/textfile"
)

func TestErrorsNameThePlaceTheKeyAndTheFix(t *testing.T) {
	for _, c := range []struct{ text, args, want string }{
		{text: "jobs:\n- detect:\n    trails: 3", want: `ccd-sync.yaml:3: unknown key "detect.trails"; did you mean trials?`},
		{text: "neo4j: {url: x}", want: "did you mean uri?"},
		{text: "jobs: [{measures: {a: balance}}]", want: "{exposure: {sum: balance}}"},
		{text: "jobs: [{measures: {a: {sum: x}, b: y}}]", want: "{exposure: {sum: balance}}"},
		{text: "jobs: [{measures: {a: {avg: x}}}]", want: "is not one of count, share, sum, mean, min, max"},
		{text: "jobs: [{measures: {a: {sum: x, min: x}}}]", want: "a is defined twice"},
		{text: "jobs: [{measures: {size: {sum: x}}}]", want: "size is already a property of communities"},
		{text: "jobs: [{measures: {customName: {sum: x}}}]", want: "already a property"},
		{text: "jobs: [{measures: {'a`b': {sum: x}}}]", want: "will not do as a name"},
		{text: "jobs: [{measures: {a: {mean: ccdGamma}}}]", want: "would overwrite ccdGamma"},
		{text: "jobs: [{alerts: {revision: {size: 1}}}]", want: "already a property"},
		{text: "jobs: [{alerts: {big: {}}}]", want: "{touched: {fraudsters: 1}}"},
		{text: "jobs: [{alerts: {big: {size: many}}}]", want: "with a measure and a number"},
		{text: "jobs: [{measures: {Loss: {sum: x}}, alerts: {big: {loss: 1}}}]", want: "Loss"},
		{text: "jobs: [{measures: {a: {sum: x}}, alerts: {a: {a: 1}}}]", want: "a is a measure too"},
		{text: "jobs: [{scope: {type_weights: {A: {b: 1}}}}]", want: "expected a plain value"},
		{args: "--revise-at=10", want: "use a share from 0 to 1"},
		{text: "job: []", want: "did you mean jobs?"},
		{text: "detect: {trials: 3}", want: "did you mean jobs[].detect?"},
		{text: "jobs: [{trials: 3}]", want: "did you mean jobs[].detect.trials?"},
		{text: "log: {colour: red}", want: "the keys here are level, format"},
		{text: "lease: 5s\nlease: 6s", want: "ccd-sync.yaml:2: lease: already set on line 1"},
		{text: "lease: 5s\n---\nlease: 6s", want: "ccd-sync.yaml:3: a second YAML document"},
		{text: "neo4j:\n\turi: x", want: "not valid YAML: line 2"},
		{text: "cache:\n  dir:\u00a0x", want: "ccd-sync.yaml:2: YAML does not take a no-break space"},
		{text: "cache:\n\u00a0\u00a0dir: x", want: "no-break space"},
		{text: "```yaml\nlease: 5s\n```", want: "ccd-sync.yaml:1: a Markdown fence"},
		{text: "a,b\nc,d", want: `expected "key: value" pairs`},
		{text: "neo4j: &a {<<: *a}", want: "<< refers to itself"},
		{text: "neo4j: {tls_key: key.pem}", want: "set neo4j.tls_cert too"},
		{text: "jobs: [{scope: {bad_key: ignore}}]", want: "is not one of fail, skip"},
		{text: "jobs: [{trigger: {hold: -1m}}]", want: "trigger.hold"},
		{text: "jobs: []", want: "jobs: expected a list"},
		{text: "jobs: {name: a}", want: "jobs: expected a list"},
		{text: "jobs:\n- name: a\n-\n", want: "an item is empty"},
		{text: "jobs: [{scope: {key: [a, b]}}]", want: "scope.key: takes one value"},
		{text: "jobs: [{scope: {labels: {a: b}}}]", want: "scope.labels: expected a plain value"},
		{text: "lease: 30", want: `ccd-sync.yaml:1: lease: cannot use "30": write a duration with its unit`},
		{text: "limits: {memory: 4}", want: "limits.memory: 4 B is too small; give a unit"},
		{text: "limits:\n  memory: 1,5GB", want: "write a size"},
		{text: "jobs:\n- detect:\n    prune: 0,5",
			want: "detect.prune: cannot use \"0,5\": write a number with a decimal point"},
		{text: "jobs: [{name: ../x}]", want: `name: "../x" will not do`},
		{text: "jobs: [{name: a}, {name: A, write: {prefix: b}}]", want: "job A: name: an earlier job is named a too"},
		{text: "jobs: [{name: a}, {name: b}]", want: "job b: write.prefix: job a uses the prefix ccd too"},
		{text: "jobs: [{name: a}, {name: b, write: {prefix: ccdOwn}}]", want: "would be the other's OwnGamma"},
		{text: "jobs: [{name: a, write: {prefix: ccdOwn}}, {name: b}]", want: "would be the other's OwnGamma"},
		{args: "--key=ccdReason", want: "would overwrite ccdReason"},
		{text: "jobs: [{name: a, scope: {key: xGamma}}, {name: b, write: {prefix: x}}]",
			want: "would overwrite xGamma, which job a reads"},
		{text: twoJobs, args: "--outlier-label=Odd", want: `job a uses "Odd" too`},
		{text: twoJobs, args: "--job=b --prefix=ccd", want: "--prefix: job b: write.prefix: job a uses"},
		{text: twoJobs, args: "--job=c", want: `--job: no job is named "c"; the settings have a, b`},
		{text: "neo4j: {password: a, password_file: b}", want: "neo4j.password is set too"},
		{args: "--config=absent.yaml", want: "absent.yaml: cannot read the settings"},
		{args: "--password-file=absent", want: `--password-file: neo4j.password_file: cannot read "absent"`},
		{args: "CCD_TRIALS=many", want: `CCD_TRIALS: detect.trials: cannot use "many": write a whole number`},
		{args: "--trials=0", want: "--trials: detect.trials: "},
		{args: "--threshold=NaN", want: "write a number"},
		{args: "--directed=maybe", want: "write true or false"},
		{args: "--algorithm=lieden", want: "did you mean leiden?"},
		{args: "--resolution=high", want: `--resolution: detect.resolution: "high" is not a resolution`},
		{args: "NEO4J_URI=http://localhost:7474",
			want: "NEO4J_URI: neo4j.uri: \"http://localhost:7474\" is not a Bolt address"},
		{args: "--uri=localhost:7687", want: "not a Bolt address"},
		{args: "--uri=bolt://localhost:99999", want: "no valid port"},
		{args: "--uri=bolt://localhost/movies", want: "name a database with neo4j.database"},
		{args: "--listen=7480", want: "write it as 127.0.0.1:7480"},
		{args: "--nats-tls-cert=c.pem", want: "set nats.tls_key too"},
		{args: "--labels=A,,B", want: "has an empty item"},
		{args: "--labels=CCDJob", want: "never in scope"},
		{args: `--weight=a\u0060`, want: "holds a backslash"},
		{args: "--through=CCDJob", want: "scope.through: CCDJob nodes are never in scope"},
		{args: "--labels=A --through=A", want: "A is in scope.labels too"},
		{args: "--through=A --exclude-labels=A", want: "A is in scope.through too"},
		{args: "--types=R --exclude-types=R", want: "R is in scope.types too"},
		{args: "--through=Odd --outlier-label=Odd", want: "is in scope.through, and would be taken off"},
		{args: "--types=R --type-weights=S=2", want: "S is not in scope.types"},
		{args: "--type-weights=R", want: "write HAS_CARD=3"},
		{args: "--type-weights=R=-1", want: "a number of 0 or more"},
		{args: "--type-weights=R=1 --type-weights=R=2", want: "R is listed twice"},
		{text: "jobs: [{scope: {type_weights: {R: heavy}}}]", want: `scope.type_weights: "R=heavy" is not a type`},
		{args: "--type-weights=R=2 --edge-query=x", want: "a column named weight"},
		{args: "--window=30d", want: "set scope.time too"},
		{args: "--window=1d", want: "set scope.time too"},
		{args: "--match=id --key=id", want: "is scope.key too"},
		{args: "--match=ccdCommunity", want: "would overwrite ccdCommunity"},
		{args: "--min-weight=-1", want: "is out of range"},
		{args: "--together=SAME --apart=SAME", want: "is in scope.together too"},
		{args: "--types=SAME --together=SAME", want: "is in scope.types too"},
		{args: "--apart=NOT --algorithm=dcsbm", want: "cannot obey rules"},
		{args: "--time=at --window=-1h", want: "use 1s or more"},
		{args: "--time=at --window=1h --edge-query=x", want: "keep one of the two"},
		{args: "--max-degree=-1", want: "scope.max_degree"},
		{args: "--max-degree=1 --through=A", want: "use 2 or more"},
		{args: "--split-by=id --key=id", want: "is scope.key too"},
		{args: "--split-by=ccdCommunity", want: "would overwrite ccdCommunity"},
		{args: "--min-size=-1", want: "detect.min_size"},
		{text: "jobs: [{detect: {max_degree: 3}}]", want: "jobs[].scope.max_degree"},
		{args: "--labels=A --node-query=x", want: "keep one of the two"},
		{args: "--weight=w --edge-query=x", want: "a column named weight"},
		{args: "--key=ccdCommunity", want: "would overwrite ccdCommunity"},
		{args: "--labels=Person --outlier-label=Person", want: "choose an unused label"},
		{args: "--prefix=", want: "will not start a property name"},
		{args: "--debounce=1m", want: "trigger.max_delay: 5s is shorter than trigger.debounce"},
		{args: "--batch-size=-1", want: "use 0 or more"},
		{args: "--schedule=nightly", want: "write an interval such as 15m"},
		{args: "--schedule=TZ=UTC", want: "write an interval such as 15m"},
		{args: "--schedule=1ms", want: "1s or longer"},
		{text: `jobs: [{trigger: {schedule: "0 0 30 2 *"}}]`, want: "that date never comes"},
	} {
		t.Run(c.want, func(t *testing.T) {
			_, err := load(t, c.text, strings.Fields(c.args)...)
			if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q %s:\n got %v\nwant %s", c.text, c.args, err, c.want)
			}
		})
	}
}

func TestNamesMayBeInAnyScript(t *testing.T) {
	for _, name := range []string{"société", "socie\u0301te\u0301", "顧客", "ग्राहक"} {
		job := mustLoad(t, "jobs: [{name: "+name+"}]", "--prefix="+name).Jobs[0]
		if job.Name != name || job.Write.Prefix != name {
			t.Errorf("%s became %s and %s", name, job.Name, job.Write.Prefix)
		}
	}
}

func TestScheduleNext(t *testing.T) {
	now := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	for schedule, want := range map[Schedule]time.Time{
		"":                      {},
		"15m":                   now.Add(15 * time.Minute),
		"@every 90s":            now.Add(90 * time.Second),
		"@daily":                now.Add(12 * time.Hour),
		"0 3 * * *":             now.Add(15 * time.Hour),
		"CRON_TZ=UTC 0 3 * * *": now.Add(15 * time.Hour),
	} {
		if got := schedule.Next(now); !got.Equal(want) {
			t.Errorf("%q: next is %v, want %v", schedule, got, want)
		}
	}
}

func FuzzFile(f *testing.F) {
	f.Add(people)
	f.Add(twoJobs)
	f.Add("neo4j: &a {<<: [*a, *a]}")
	f.Add(`jobs: [{trigger: {schedule: "CRON_TZ=UTC */5 1-3 * * MON"}, detect: {resolution: auto}}]`)
	f.Add(`jobs: [{scope: {through: [Card], type_weights: {A: 3}, time: at, window: 30d, split_by: t, max_degree: 9},
  detect: {max_size: 50, min_size: 3, consensus: rounds}, write: {links: graphrag}, trigger: {hold: 1.5d}}]`)
	f.Add("neo4j: {uri: 'neo4j+s://[::1]:7687?policy=eu'}\nlimits: {memory: 1.5GiB}\r\nhttp: {hosts: [a, b]}")
	f.Add("\xff\xfel\x00o\x00g\x00:\x00")
	f.Fuzz(func(t *testing.T, raw string) {
		text, err := textfile.Decode([]byte(raw))
		if err != nil {
			return
		}
		var c Config
		parsed, err := parseFile("f.yaml", text)
		if err == nil {
			// With no flags, a Loader opens none of the files that the text names.
			c, err = new(Loader).resolve(parsed)
		}
		if err != nil {
			if bad, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(bad.Origin, "f.yaml") || bad.Problem == "" {
				t.Fatalf("the error does not name the file and the problem: %#v", err)
			}
			return
		}
		prefixes := map[string]bool{}
		for _, job := range c.Jobs {
			if prefixes[job.Write.Prefix] || strings.ContainsAny(job.Name, `/\.`) || job.Detect.Validate() != nil {
				t.Fatalf("accepted %+v", job)
			}
			prefixes[job.Write.Prefix] = true
		}
		if len(prefixes) == 0 {
			t.Fatal("no job")
		}
	})
}
