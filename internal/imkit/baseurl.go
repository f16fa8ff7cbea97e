package imkit

import (
	"errors"
	"net/netip"
	"net/url"
	"strings"
)

// ErrPlainHTTP means that the key and the tokens would cross a network unencrypted.
var ErrPlainHTTP = errors.New("the server's URL is http, so the key and the tokens would travel unencrypted")

// ParseBaseURL returns a server's URL in a standard form, so that two ways of writing it
// compare equal. Its errors never quote the text, which may be a key in the wrong variable.
func ParseBaseURL(text string, allowHTTP bool) (string, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err != nil || u.Hostname() == "" || (u.Scheme != "https" && u.Scheme != "http"):
		return "", errors.New("the server's URL is not of the form https://host")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return "", errors.New("the server's URL must not hold a user, a password, a query or a fragment")
	case u.Scheme == "http" && !allowHTTP && !isLoopback(u.Hostname()):
		return "", ErrPlainHTTP
	}
	host := strings.ToLower(u.Host)
	if u.Scheme == "https" {
		host = strings.TrimSuffix(host, ":443")
	} else {
		host = strings.TrimSuffix(host, ":80")
	}
	origin := url.URL{Scheme: u.Scheme, Host: host}
	return origin.String() + strings.TrimRight(u.EscapedPath(), "/"), nil
}

func isLoopback(host string) bool {
	if strings.EqualFold(host, "localhost") {
		return true
	}
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback()
}
