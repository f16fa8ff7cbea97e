package imkit

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// cureCertificate is for a server whose certificate is not trusted. Go passes over an
// SSL_CERT_FILE that it cannot use, and says nothing.
func cureCertificate(cause error) string {
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](cause); ok && invalid.Reason == x509.Expired {
		return "have the server's certificate renewed; if its dates are right, set this machine's clock"
	}
	path := os.Getenv("SSL_CERT_FILE")
	if path == "" {
		return "check the host in --url; for a private certificate authority, install its certificate or, on Linux, set SSL_CERT_FILE"
	}
	data, err := os.ReadFile(path)
	switch {
	case err != nil:
		return fmt.Sprintf("SSL_CERT_FILE names %s, which cannot be read: %v", path, problem.WithoutPath(err))
	case !x509.NewCertPool().AppendCertsFromPEM(data):
		return "SSL_CERT_FILE names a file that has no PEM certificate; if it is DER, convert it: openssl x509 -inform der -in " + problem.ShellWord(path) + " -out ca.pem"
	}
	return "check the host in --url, and that SSL_CERT_FILE has the authority that signed this server's certificate; it is read only on Linux"
}

// noCertificate answers a server that asks for a client certificate. It may not insist on one.
func (c *Client) noCertificate(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
	c.wasAskedForCertificate.Store(true)
	return &tls.Certificate{}, nil
}

// tryTLS reports whether the URL says http, and its port answers a TLS handshake. Some such
// ports just close on a plain request, as a server that is restarting does.
func (c *Client) tryTLS() bool {
	address, err := url.Parse(c.cfg.BaseURL)
	if err != nil || address.Scheme != "http" || c.proxy.address != nil {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), connectTimeout)
	defer cancel()
	conn, err := c.cfg.Dial(ctx, "tcp", net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "80")))
	if err != nil {
		return false
	}
	defer func() { _ = conn.Close() }()
	err = tls.Client(conn, &tls.Config{ServerName: address.Hostname(), MinVersion: tls.VersionTLS12}).HandshakeContext(ctx)
	_, hasCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	return err == nil || hasCertificate
}
