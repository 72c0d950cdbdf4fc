package neo4jtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"
)

// The values of Options.TLS. Such a server still takes unencrypted connections too.
const (
	// TLSServerOnly shows a certificate of a private authority.
	TLSServerOnly = "NONE"
	// TLSMutual also requires one of that authority from the client.
	TLSMutual = "REQUIRE"
)

// TLSFile returns the path of ca.crt, client.crt or client.key, for a server with Options.TLS.
func (s *Server) TLSFile(name string) string { return filepath.Join(s.Dir+".tls", name) }

// tlsSettings makes the certificates, unless they are there, and returns the settings that use them.
func (s *Server) tlsSettings() ([]string, error) {
	if s.Options.TLS == "" {
		return nil, nil
	}
	var err error
	if _, absent := os.Stat(s.TLSFile("")); absent != nil {
		err = s.makeCertificates()
	}
	const policy = "dbms.ssl.policy.bolt."
	return []string{
		"server.bolt.tls_level=OPTIONAL", policy + "enabled=true", policy + "base_directory=" + s.TLSFile(""),
		policy + "private_key=server.key", policy + "public_certificate=server.crt",
		policy + "client_auth=" + s.Options.TLS,
	}, err
}

func (s *Server) makeCertificates() error {
	if err := os.MkdirAll(s.TLSFile("trusted"), 0o700); err != nil {
		return err
	}
	save := func(name, kind string, der []byte) error {
		return os.WriteFile(s.TLSFile(name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
	}
	var authority *x509.Certificate
	var authorityKey *ecdsa.PrivateKey
	for _, name := range []string{"ca", "server", "client"} {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		if err != nil {
			return err
		}
		template := &x509.Certificate{
			Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
			NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0),
			KeyUsage: x509.KeyUsageDigitalSignature, BasicConstraintsValid: true,
		}
		if authority == nil {
			template.IsCA, template.KeyUsage = true, x509.KeyUsageCertSign
			authority, authorityKey = template, key
		}
		certificate, signErr := x509.CreateCertificate(rand.Reader, template, authority, key.Public(), authorityKey)
		secret, keyErr := x509.MarshalPKCS8PrivateKey(key)
		err = errors.Join(signErr, keyErr,
			save(name+".crt", "CERTIFICATE", certificate), save(name+".key", "PRIVATE KEY", secret))
		if err != nil {
			return err
		}
	}
	return os.Link(s.TLSFile("ca.crt"), s.TLSFile("trusted/ca.crt"))
}
