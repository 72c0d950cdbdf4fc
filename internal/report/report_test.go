package report

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/admin"
	"ccdsync/internal/syncer"
)

// hostile clears the screen, rings, returns the cursor, starts an 8-bit
// command, and reverses the line.
const hostile = "日本\x1b[2J\a\r\u009b\u202e\x7f"

func TestUsersTextCannotActOnTheTerminal(t *testing.T) {
	figures := engine.Summary{Warning: hostile, Hubs: 1}
	outputs := map[string]string{
		"sync":      Sync(syncer.Summary{Job: hostile, Summary: figures, Written: 1}, hostile),
		"detection": Detection(hostile, syncer.Summary{Summary: figures, HubNames: []string{hostile}}),
		"statuses": Statuses([]admin.Status{{Job: hostile, Status: hostile, LastError: hostile, Holder: hostile,
			Daemon: true}}, time.Now()),
		"findings":  Findings([]admin.Finding{{Job: hostile, Subject: hostile, Detail: hostile}}),
		"cleaned":   Cleaned(admin.Cleaned{Job: hostile}),
		"loaded":    Loaded(0, 0, hostile, hostile),
		"raw bytes": Table([][]string{{"日本\x9b\xff"}}),
	}
	for _, format := range []string{"text", "json"} {
		var out bytes.Buffer
		NewConsole(&out).Logger(config.Log{Level: "info", Format: format}).Info(hostile, "key", hostile)
		outputs[format+" log"] = out.String()
	}
	for name, output := range outputs {
		if strings.ContainsAny(output, "\x1b\a\r\u009b\u202e\x7f") || strings.IndexByte(output, 0x9b) >= 0 ||
			!strings.Contains(output, "日本") {
			t.Errorf("%s: %q", name, output)
		}
	}
}

func TestJSONIsEscapedWithoutLoss(t *testing.T) {
	var out bytes.Buffer
	if err := JSON(&out, hostile); err != nil {
		t.Fatal(err)
	}
	var back string
	err := json.Unmarshal(out.Bytes(), &back)
	if err != nil || back != hostile || strings.ContainsAny(out.String(), "\u009b\u202e\x7f") {
		t.Errorf("%q read back as %q, %v", out.String(), back, err)
	}
}

func TestTheBarIsDrawnOnlyOnATerminalAndMakesWayForTheLog(t *testing.T) {
	var out bytes.Buffer
	console := NewConsole(&out)
	console.Progress("detect", 1, 4)
	if out.Len() > 0 {
		t.Errorf("drew %q into a pipe", out.String())
	}

	console.terminal = true
	console.Progress("detect", 1, 4)
	if !strings.Contains(out.String(), "(1/4)") {
		t.Errorf("drew %q", out.String())
	}
	log := console.Logger(config.Log{Level: "warn"})
	log.Info("quiet")
	log.Warn("loud")
	text := out.String()
	if !strings.Contains(text, " \rtime=") || strings.Contains(text, "quiet") || !strings.HasSuffix(text, "loud\n") {
		t.Errorf("got %q", text)
	}
}
