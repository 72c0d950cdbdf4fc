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
	"io/fs"
	"net/http"
	"net/url"
	"sync"
)

//go:embed templates static
var files embed.FS

// A Page is the part of the dashboard inside the frame.
type Page struct {
	Title string
	Tab   string
	Body  any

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
	ManyJobs   bool
}

// Renderer renders the pages of one job. Its links lead to that job's pages.
type Renderer struct {
	links  template.FuncMap
	parsed sync.Map // of *template.Template, by name
}

// NewRenderer returns a renderer for the named job, or for pages about no job
// if the name is empty.
func NewRenderer(job string) *Renderer {
	return &Renderer{links: template.FuncMap{
		"job":          func() string { return job },
		"communityURL": func(id int64) string { return JobURL(job, fmt.Sprint("/communities/", id)) },
		// In a path, a browser would resolve keys such as "..".
		"nodeURL": func(key string) string { return JobURL(job, "/node?key="+url.QueryEscape(key)) },
	}}
}

func (r *Renderer) template(name string) (*template.Template, error) {
	if t, ok := r.parsed.Load(name); ok {
		return t.(*template.Template), nil
	}
	t, err := template.New("frame.html").Funcs(functions).Funcs(r.links).
		ParseFS(files, "templates/frame.html", "templates/parts.html", "templates/"+name+".html")
	if err == nil {
		r.parsed.Store(name, t)
	}
	return t, err
}

// Render returns a whole document.
func (r *Renderer) Render(f Frame, p Page) ([]byte, error) {
	t, err := r.template(p.template)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, struct {
		Frame
		Page
	}{f, p})
	return out.Bytes(), err
}

// JobURL returns the address of a job's page; the path of the overview is "".
func JobURL(job, path string) string { return "/jobs/" + url.PathEscape(job) + path }

type tab struct{ Name, Path string }

var tabs = []tab{
	{"Overview", ""}, {"Outliers", "/outliers"}, {"Communities", "/communities"},
	{"Coreness", "/coreness"}, {"History", "/history"},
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
