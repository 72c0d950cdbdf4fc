package remote

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

const secret = "s3cr3t"

// workBriefly runs a worker that is expected to give up by itself.
func workBriefly(t *testing.T, cfg Config) error {
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	return Work(ctx, cfg, 1)
}

func withUser(cfg Config, user string) Config {
	cfg.URL = strings.Replace(cfg.URL, "://", "://"+user+"@", 1)
	return cfg
}

func TestAuthenticationAndTLS(t *testing.T) {
	t.Parallel()
	// Each set-up returns settings that work, and some that must be refused,
	// by the words that name the fix.
	for name, setUp := range map[string]func(*testing.T) (Config, map[string]Config){
		"token": func(t *testing.T) (Config, map[string]Config) {
			_, cfg := startServer(t, func(o *server.Options) { o.Authorization = secret })
			return Config{URL: cfg.URL, Token: secret}, map[string]Config{"nats.token": withUser(cfg, secret+"x")}
		},
		"password and permissions": func(t *testing.T) (Config, map[string]Config) {
			allow := func(subjects ...string) *server.Permissions {
				return &server.Permissions{
					Publish: &server.SubjectPermission{Allow: subjects}, Subscribe: &server.SubjectPermission{Allow: subjects},
				}
			}
			_, cfg := startServer(t, func(o *server.Options) {
				o.Users = []*server.User{
					{Username: "ccd", Password: secret + "/,", Permissions: allow("ccd.>", "$JS.>", "$O.>", "_INBOX.>")},
					{Username: "guest", Password: secret, Permissions: allow("_INBOX.>")},
				}
			})
			return withUser(cfg, "ccd:"+secret+"%2F%2C"), map[string]Config{
				"the user in nats.url": withUser(cfg, "ccd:"+secret),
				"allow this user":      withUser(cfg, "guest:"+secret),
			}
		},
		"credentials file": func(t *testing.T) (Config, map[string]Config) {
			trust, creds := newOperator(t)
			_, strangers := newOperator(t)
			_, cfg := startServer(t, trust)
			return Config{URL: cfg.URL, CredsFile: creds}, map[string]Config{"nats.creds": {URL: cfg.URL, CredsFile: strangers}}
		},
		"mutual TLS": func(t *testing.T) (Config, map[string]Config) {
			cert, key := newCertificate(t)
			otherCert, _ := newCertificate(t)
			settings, err := server.GenTLSConfig(&server.TLSConfigOpts{CertFile: cert, KeyFile: key, CaFile: cert, Verify: true})
			check(t, err)
			// Before TLS 1.3, a refused client always learns why during the handshake.
			settings.MaxVersion = tls.VersionTLS12
			_, cfg := startServer(t, func(o *server.Options) {
				o.TLSConfig, o.TLSVerify, o.TLSTimeout = settings, true, deadline.Seconds()
			})
			return Config{URL: cfg.URL, CAFile: cert, CertFile: cert, KeyFile: key}, map[string]Config{
				"nats.tls_ca":   {URL: cfg.URL, CAFile: otherCert, CertFile: cert, KeyFile: key},
				"nats.tls_cert": {URL: cfg.URL, CAFile: cert},
			}
		},
		"no silent downgrade": func(t *testing.T) (Config, map[string]Config) {
			_, cfg := startServer(t)
			return cfg, map[string]Config{"scheme": {URL: strings.Replace(cfg.URL, "nats:", "tls:", 1)}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			good, refused := setUp(t)
			log := startWorker(t, good, nil)
			good.Logger = log.logger()
			detect(t.Context(), small, patient(good)).expect(t, trials, "")
			for fix, cfg := range refused {
				cfg.Logger = log.logger()
				run := detect(t.Context(), small, patient(cfg))
				run.expect(t, 0, fix)
				err := workBriefly(t, cfg)
				if err == nil || !strings.Contains(err.Error(), fix) {
					t.Errorf("the worker ended with %v, want %q", err, fix)
				}
				cfg.Logger.Info("refused", "warning", run.warning, "error", err)
			}
			if strings.Contains(log.String(), secret) {
				t.Error("a secret reached the log")
			}
		})
	}
}

func TestSettingsAreCheckedAndSecretsStayOut(t *testing.T) {
	const url = "nats://127.0.0.1:4222"
	junk := writeFile(t, []byte("junk"))
	for _, c := range []struct {
		cfg          Config
		shown, fault string
	}{
		{Config{URL: "127.0.0.1:4222"}, url, ""},
		{Config{URL: "nats://u:" + secret + "@127.0.0.1:4222, tls://" + secret + "@[::1]"}, url + ",tls://[::1]", ""},
		{Config{URL: secret + "@127.0.0.1:4222"}, url, ""},
		{Config{URL: "nats://u:a@" + secret + "@127.0.0.1:4222"}, url, ""},
		{Config{}, "", "nats.url"},
		{Config{URL: url + ","}, "", "nats.url"},
		{Config{URL: "bolt://u:" + secret + "@127.0.0.1"}, "", "nats.url"},
		{Config{URL: "nats://u:" + secret + "%zz@127.0.0.1"}, "", "percent-encoded"},
		{Config{URL: "nats://" + secret + "/x@127.0.0.1"}, "", "percent-encoded"},
		{Config{URL: "nats://" + secret + "#x@127.0.0.1"}, "", "percent-encoded"},
		{Config{URL: "nats://" + secret + "?x@127.0.0.1"}, "", "percent-encoded"},
		{Config{URL: "nats://" + secret + ",x@127.0.0.1"}, "", "percent-encoded"},
		{Config{URL: secret + "@127.0.0.1:4222", Token: secret}, url, "keep one"},
		{Config{URL: url, CredsFile: secret}, url, "nats.creds"},
		{Config{URL: url, CAFile: junk}, url, "no PEM"},
		{Config{URL: url, CertFile: junk}, url, "both or neither"},
		{Config{URL: url, CertFile: junk, KeyFile: secret}, url, "PEM pair"},
	} {
		fault, shown := "", Redact(c.cfg.URL)
		if err := c.cfg.Validate(); err != nil {
			fault = err.Error()
		}
		if !strings.Contains(fault, c.fault) || (fault == "") != (c.fault == "") ||
			(c.shown != "" && shown != c.shown) || strings.Contains(fault+shown, secret) {
			t.Errorf("%+v is shown as %q, with error %q", c.cfg, shown, fault)
		}
	}
}

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, content, 0o600))
	return path
}

// newCertificate returns the files of a certificate that is its own authority
// and serves both ends.
func newCertificate(t *testing.T) (certFile, keyFile string) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	check(t, errors.Join(certErr, keyErr))
	return writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
}

// newOperator returns server options that trust a new operator, and the
// credentials file of a user under it.
func newOperator(t *testing.T) (trust func(*server.Options), credsFile string) {
	t.Helper()
	newKey := func(kind nkeys.PrefixByte) (nkeys.KeyPair, string) {
		pair, err := nkeys.CreatePair(kind)
		check(t, err)
		public, err := pair.PublicKey()
		check(t, err)
		return pair, public
	}
	sign := func(claims jwt.Claims, issuer nkeys.KeyPair) string {
		token, err := claims.Encode(issuer)
		check(t, err)
		return token
	}
	operator, operatorID := newKey(nkeys.PrefixByteOperator)
	_, systemID := newKey(nkeys.PrefixByteAccount)
	account, accountID := newKey(nkeys.PrefixByteAccount)
	user, userID := newKey(nkeys.PrefixByteUser)

	claims := jwt.NewAccountClaims(accountID)
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: -1, Streams: -1, Consumer: -1}
	resolver := &server.MemAccResolver{}
	check(t, resolver.Store(accountID, sign(claims, operator)))
	check(t, resolver.Store(systemID, sign(jwt.NewAccountClaims(systemID), operator)))
	seed, err := user.Seed()
	check(t, err)
	creds, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), account), seed)
	check(t, err)
	return func(o *server.Options) {
		o.TrustedKeys, o.AccountResolver, o.SystemAccount = []string{operatorID}, resolver, systemID
	}, writeFile(t, creds)
}
