package bolt

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"os"
	"strings"
)

// TLS names PEM files. Each may be empty.
type TLS struct {
	// CA holds the authorities to trust, in place of the system's.
	CA string
	// Cert and Key identify the client.
	Cert, Key string
}

// load returns nil if no file is named. Its errors name no path, in case a key was pasted in place of one.
func (t TLS) load(uri string) (*tls.Config, error) {
	if t == (TLS{}) {
		return nil, nil
	}
	scheme, _, _ := strings.Cut(strings.ToLower(uri), "://")
	family, security, _ := strings.Cut(scheme, "+")
	switch {
	case security == "":
		return nil, Errorf(ErrSettings, "neo4j.tls_ca, tls_cert and tls_key need an encrypted connection; "+
			"start neo4j.uri with %s+s://", family)
	case security == "ssc" && t.CA != "":
		return nil, Errorf(ErrSettings, "%s:// accepts any certificate, so neo4j.tls_ca would not be used; "+
			"start neo4j.uri with %s+s://", scheme, family)
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if t.CA != "" {
		pem, err := os.ReadFile(t.CA)
		if err != nil {
			return nil, Errorf(ErrSettings, "neo4j.tls_ca must be the path of a PEM file: %v", withoutPath(err))
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, Errorf(ErrSettings, "neo4j.tls_ca holds no PEM certificate; name the authority's certificate")
		}
	}
	if t.Cert != "" || t.Key != "" {
		pair, err := tls.LoadX509KeyPair(t.Cert, t.Key)
		if err != nil {
			return nil, Errorf(ErrSettings, "neo4j.tls_cert and neo4j.tls_key must be the paths of a PEM pair: %v",
				withoutPath(err))
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func withoutPath(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return path.Err
	}
	return err
}

// tlsAdvice returns the remedy for a failed handshake, or "". The driver passes on only the words of one.
func tlsAdvice(cause string) string {
	switch {
	case strings.Contains(cause, "x509: certificate signed by unknown authority"):
		return "name the certificate of the server's authority in neo4j.tls_ca"
	case strings.Contains(cause, "x509: "):
		return "check the server's certificate, and that it names the host in neo4j.uri"
	case strings.Contains(cause, "remote error: tls: ") && strings.Contains(cause, "certificate"):
		return "name a client certificate that the server trusts in neo4j.tls_cert and neo4j.tls_key"
	}
	return ""
}
