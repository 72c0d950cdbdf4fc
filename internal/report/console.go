package report

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"ccdsync/config"
)

// A Console shares standard error between the log and a progress bar, which
// it draws only on a terminal. It is safe for concurrent use.
type Console struct {
	out      io.Writer
	terminal bool

	mu    sync.Mutex
	bar   *progressbar.ProgressBar
	title string
	total int
}

// NewConsole returns a console that writes to out.
func NewConsole(out io.Writer) *Console {
	return &Console{out: out, terminal: IsTerminal(out) && os.Getenv("TERM") != "dumb"}
}

// Logger returns a logger that writes to the console.
func (c *Console) Logger(settings config.Log) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(settings.Level)) // The settings are valid.
	options := &slog.HandlerOptions{Level: level}
	if settings.Format == "json" {
		return slog.New(slog.NewJSONHandler(c, options))
	}
	return slog.New(slog.NewTextHandler(c, options))
}

// Write prints whole lines, escaped, in place of the bar.
func (c *Console) Write(lines []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	if _, err := io.WriteString(c.out, EscapeLines(string(lines))); err != nil {
		return 0, err
	}
	return len(lines), nil
}

// Progress shows how far a step has come. A total of 0 is unknown.
func (c *Console) Progress(title string, done, total int) {
	if !c.terminal {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if done > total || total == 0 {
		total = -1
	}
	if c.bar == nil || title != c.title || total != c.total {
		c.erase()
		c.title, c.total = title, total
		c.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(c.out),
			progressbar.OptionSetDescription(Escape(title)),
			progressbar.OptionSetWidth(20),
			progressbar.OptionShowCount(),
			progressbar.OptionThrottle(100*time.Millisecond),
			// Otherwise a goroutine would go on drawing over the log.
			progressbar.OptionSetSpinnerChangeInterval(0),
			progressbar.OptionClearOnFinish())
	}
	_ = c.bar.Set(done) // A bar that cannot be drawn is no reason to stop.
}

// Clear removes the bar, before a result is printed.
func (c *Console) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
}

func (c *Console) erase() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}

// Confirm asks a question and reads the answer from in. Without a terminal at
// both ends there is nobody to ask, and the answer is yes.
func (c *Console) Confirm(ctx context.Context, in io.Reader, question string) bool {
	if !IsTerminal(in) || !IsTerminal(c.out) {
		return true
	}
	fmt.Fprint(c, question+" [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(in).ReadString('\n') // An answer that cannot be read is no.
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-ctx.Done():
		return false
	case word := <-answer:
		return word == "y" || word == "yes"
	}
}
