// Package view renders the dashboard: it words and arranges what the analysis and
// the daemon report. Templates, styles and the script are embedded, so that a
// page loads nothing from elsewhere.
package view

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"ccdsync/internal/web/chart"
)

//go:embed templates static
var files embed.FS

// A Page is the part of the dashboard inside the frame.
type Page struct {
	Title string
	Tab   string
	Body  any
	Names map[int64]string // of the communities that it mentions

	template string
}

// Frame is what surrounds every page.
type Frame struct {
	Job     *JobStatus // nil on pages about no job
	Notices []Notice
	// Stamp names the state that the page shows. The script sends it back to ask
	// for news; a page without one is not refreshed.
	Stamp      string
	Version    string
	Admitted   bool
	CanSignOut bool
	// OtherJobs names those besides Job.
	OtherJobs []string
}

// Renderer renders the pages of one job. Its links lead to that job's pages.
type Renderer struct {
	job string

	mu     sync.Mutex // held through a rendering, which takes a millisecond or so
	parsed map[string]*template.Template
	nameOf func(community int64) string
}

// NewRenderer returns a renderer for the named job, or for pages about no job
// if the name is empty.
func NewRenderer(job string) *Renderer {
	return &Renderer{job: job, parsed: map[string]*template.Template{}}
}

func (r *Renderer) functions() template.FuncMap {
	name := func(id int64) string {
		if id == 0 {
			return ""
		}
		return clip(LongestName, strings.TrimSpace(r.nameOf(id)))
	}
	return template.FuncMap{
		"job":            func() string { return r.job },
		"communityURL":   func(id int64) string { return CommunityURL(r.job, id) },
		"mapURL":         func(id int64) string { return mapURL(r.job, id) },
		"nodeURL":        func(key string) string { return NodeURL(r.job, key, nil) },
		"communityName":  name,
		"communityTitle": func(id int64) string { return communityTitle(id, clip(60, name(id))) },
		"discNames":      func(m CommunityMap) []chart.Name { return discNames(m, name) },
	}
}

// execute runs one of the templates of a page.
func (r *Renderer) execute(out io.Writer, p Page, part string, data any, nameOf func(int64) string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.parsed[p.template] == nil {
		t, err := template.New("frame.html").Funcs(functions).Funcs(r.functions()).
			ParseFS(files, "templates/frame.html", "templates/parts.html", "templates/"+p.template+".html")
		if err != nil {
			return err
		}
		r.parsed[p.template] = t
	}
	r.nameOf = nameOf
	return r.parsed[p.template].ExecuteTemplate(out, part, data)
}

// Mentions lists the communities that a page names, for Page.Names. It finds them by a trial
// rendering, so that no template can mention one and be left with only its number.
func (r *Renderer) Mentions(p Page) []int64 {
	seen := map[int64]bool{}
	_ = r.execute(io.Discard, p, "content", p.Body, func(id int64) string { // Render reports any error.
		seen[id] = true
		return ""
	})
	return slices.Sorted(maps.Keys(seen))
}

// Render returns a whole document.
func (r *Renderer) Render(f Frame, p Page) ([]byte, error) {
	var out bytes.Buffer
	err := r.execute(&out, p, "frame.html", struct {
		Frame
		Page
	}{f, p}, func(id int64) string { return p.Names[id] })
	return out.Bytes(), err
}

// JobURL returns the address of a job's page; the path of the overview is "".
func JobURL(job, path string) string { return "/jobs/" + url.PathEscape(job) + path }

// CommunityURL returns the address of a community's page.
func CommunityURL(job string, id int64) string { return JobURL(job, fmt.Sprint("/communities/", id)) }

type tab struct{ Name, Path string }

var tabs = []tab{
	{"Overview", ""}, {"Outliers", "/outliers"}, {"Communities", "/communities"}, {"Map", "/map"},
	{"Coreness", "/coreness"}, {"History", "/history"},
}

// TabPath returns the path of the page's tab, below that of any job.
func (p Page) TabPath() string {
	return tabs[max(slices.IndexFunc(tabs, func(t tab) bool { return t.Name == p.Tab }), 0)].Path
}

// ServeStatic serves the styles, the script and the icon, under /static/.
func ServeStatic(w http.ResponseWriter, r *http.Request) {
	if r.URL.Query().Get("v") == staticDigest() {
		w.Header().Set("Cache-Control", "max-age=31536000, immutable")
	}
	http.ServeFileFS(w, r, files, "static/"+r.PathValue("file"))
}

// staticDigest is part of each static file's address, so that browsers may keep
// the files for good and still notice an upgrade.
var staticDigest = sync.OnceValue(func() string {
	sum := sha256.New()
	names, _ := fs.Glob(files, "static/*")
	for _, name := range names {
		content, _ := files.ReadFile(name)
		sum.Write(content)
	}
	return hex.EncodeToString(sum.Sum(nil)[:6])
})
