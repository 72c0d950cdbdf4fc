//go:build unix

package faults

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ccdsync/internal/notify"
)

func TestNewsIsPostedAndOutlastsAKill(t *testing.T) {
	r := newRig(t, 4)
	news := make(chan notify.Message, 10)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		var m notify.Message
		if err := json.NewDecoder(request.Body).Decode(&m); err != nil {
			t.Error(err)
		}
		news <- m
	}))
	defer receiver.Close()
	// The rig checks that no process logs this password.
	r.configure(fmt.Sprintf("notify: {url: %q, secret: %q}\n", receiver.URL+"/"+r.db.Password, r.db.Password))
	r.run()

	r.exec("CREATE (:N {k: 'by run', name: 'Ann'})")
	r.run()
	daemon := r.serve()
	daemon.says(1, `"synced"`)
	r.exec("CREATE (:N {k: 'by serve', name: 'Bob'})")
	eventually(t, func() error {
		if sent := daemon.metrics()[`ccd_notifications_total{ccd_job="default",outcome="sent"}`]; sent != 1 {
			return fmt.Errorf("the daemon has sent %v notifications", sent)
		}
		return nil
	})
	if len(news) != 2 {
		t.Fatalf("%d notifications came, want one from each command", len(news))
	}
	for _, name := range []string{"Ann", "Bob"} {
		if m := <-news; len(m.Outliers) != 1 || m.Outliers[0].Name != name || m.Cause != "edits" {
			t.Errorf("the news of %s is %+v", name, m)
		}
	}

	const changes = "/api/v1/jobs/default/changes?since=1h"
	_, before := daemon.get(changes)
	daemon.kill()
	daemon = r.serve()
	daemon.says(1, `"synced"`)
	_, after := daemon.get(changes)
	if after != before || !strings.Contains(after, `"total":2,`) || !strings.Contains(after, `"partial":false`) {
		t.Errorf("before the kill the changes were\n%safter it\n%s", before, after)
	}
}

func TestASecretFileSignsWithItsOwnBytes(t *testing.T) {
	r, key := newRig(t, 2), []byte("\xe9\xff\x00\r\x80 is not any text")
	genuine := make(chan bool, 10)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		mac := hmac.New(sha256.New, key)
		_, err := io.Copy(mac, request.Body)
		genuine <- err == nil && request.Header.Get("Ccd-Signature") == fmt.Sprintf("sha256=%x", mac.Sum(nil))
	}))
	defer receiver.Close()
	path := filepath.Join(r.dir, "secret")
	must(t, os.WriteFile(path, append(key, '\n'), 0o600))
	r.configure(fmt.Sprintf("notify: {url: %q, secret_file: %q}\n", receiver.URL, path))
	r.run()
	r.exec("CREATE (:N {k: 'news'})")
	if r.run(); len(genuine) != 1 || !<-genuine {
		t.Error("no notification came with the signature of the file's bytes")
	}
}
