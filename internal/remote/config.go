package remote

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
)

// Config says how to reach NATS.
type Config struct {
	URL       string // one or more, separated by commas; may hold a password or a token
	CredsFile string // a user's JWT and seed
	Token     string
	CAFile    string
	CertFile  string
	KeyFile   string
	Logger    *slog.Logger // nil is silent
}

// Validate finds what is wrong without connecting. Its errors hold no secret.
func (c Config) Validate() error {
	servers, err := parseURLs(c.URL)
	if err != nil {
		return err
	}
	for _, server := range servers {
		if _, password := server.User.Password(); c.Token != "" && server.User != nil && !password {
			return errors.New("nats.url holds a token and nats.token is set too; keep one")
		}
	}
	if c.CredsFile != "" {
		if _, err := os.ReadFile(c.CredsFile); err != nil {
			// The path is left out in case the credentials were pasted in its place.
			return fmt.Errorf("nats.creds must be the path of a credentials file: %w", errors.Unwrap(err))
		}
	}
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if err != nil {
			return fmt.Errorf("nats.tls_ca: %w", err)
		}
		if !x509.NewCertPool().AppendCertsFromPEM(pem) {
			return fmt.Errorf("nats.tls_ca: %s holds no PEM certificate", c.CAFile)
		}
	}
	if (c.CertFile == "") != (c.KeyFile == "") {
		return errors.New("nats.tls_cert and nats.tls_key go together; set both or neither")
	}
	if c.CertFile != "" {
		if _, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile); err != nil {
			if cause := errors.Unwrap(err); cause != nil {
				err = cause // As above.
			}
			return fmt.Errorf("nats.tls_cert and nats.tls_key must be the paths of a PEM pair: %w", err)
		}
	}
	return nil
}

// Redact returns a list of NATS URLs without their users, passwords and tokens.
func Redact(list string) string {
	servers, err := parseURLs(list)
	if err != nil {
		return "(invalid URL)"
	}
	var shown []string
	for _, server := range servers {
		shown = append(shown, server.Scheme+"://"+server.Host)
	}
	return strings.Join(shown, ",")
}

// parseURLs is stricter than the client. A secret with an unescaped comma or
// slash would otherwise be taken for a host, and be both looked up and logged.
func parseURLs(list string) ([]*url.URL, error) {
	invalid := errors.New("nats.url must look like nats://host:4222 or tls://user:password@host:4222, " +
		"with commas between servers and special characters of a password percent-encoded")
	var servers []*url.URL
	for i, text := range strings.Split(list, ",") {
		text = strings.TrimSpace(text)
		if !strings.Contains(text, "://") {
			if i > 0 && strings.Contains(text, "@") {
				return nil, invalid
			}
			text = "nats://" + text
		}
		server, err := url.Parse(text)
		if err != nil || server.Hostname() == "" || strings.ContainsAny(text, "?#") ||
			strings.Trim(server.Path, "/") != "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, server.Scheme) {
			return nil, invalid
		}
		servers = append(servers, server)
	}
	return servers, nil
}

func (c Config) options() []nats.Option {
	var opts []nats.Option
	if c.CredsFile != "" {
		opts = append(opts, nats.UserCredentials(c.CredsFile))
	}
	if c.Token != "" {
		opts = append(opts, nats.Token(c.Token))
	}
	if c.CAFile != "" {
		opts = append(opts, nats.RootCAs(c.CAFile))
	}
	if c.CertFile != "" {
		opts = append(opts, nats.ClientCert(c.CertFile, c.KeyFile))
	}
	return opts
}

func (c Config) logger() *slog.Logger {
	if c.Logger == nil {
		return slog.New(slog.DiscardHandler)
	}
	return c.Logger
}
