package notify

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/cenkalti/backoff/v5"
)

// postTime bounds one try.
const postTime = 10 * time.Second

// post makes one try. It follows no redirect, which could take the message to a host that the user did not name.
func (s *Sender) post(ctx context.Context, body []byte) error {
	ctx, cancel := context.WithTimeout(ctx, postTime)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.settings.URL.Reveal(), bytes.NewReader(body))
	if err != nil {
		return backoff.Permanent(errors.New("notify.url is not an HTTP address"))
	}
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	mac := hmac.New(sha256.New, []byte(s.settings.Secret.Reveal()))
	mac.Write(body)
	request.Header.Set("Ccd-Signature", fmt.Sprintf("sha256=%x", mac.Sum(nil)))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "ccd-sync")

	response, err := s.transport.RoundTrip(request)
	if err != nil {
		return withoutSecrets(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // This lets the connection be used again.
	switch status := response.StatusCode; {
	case status/100 == 2:
		return nil
	case status/100 == 3:
		return backoff.Permanent(fmt.Errorf("the receiver redirects, with status %d; set notify.url to the "+
			"final address", status))
	case status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests:
		return backoff.Permanent(fmt.Errorf("the receiver refused it, with status %d; check notify.url and "+
			"notify.secret", status))
	default:
		err := fmt.Errorf("the receiver answered with status %d", status)
		if wait := retryAfter(response.Header.Get("Retry-After")); wait > 0 {
			return fmt.Errorf("%w: %w", err, &backoff.RetryAfterError{Duration: min(wait, longestRetryAfter)})
		}
		return err
	}
}

// longestRetryAfter bounds what a receiver may ask for, since all other messages wait too.
const longestRetryAfter = time.Hour

// retryAfter reads the header, which has seconds or a date. It is not above 0 if there is none.
func retryAfter(header string) time.Duration {
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	seconds, _ := strconv.ParseUint(header, 10, 32)
	return time.Duration(seconds) * time.Second
}

// withoutSecrets passes on only the errors that name no more than a host. Others may quote an answer,
// and a receiver may repeat the request in that.
func withoutSecrets(err error) error {
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network
	}
	if certificate, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return certificate
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the receiver did not answer within %v", postTime)
	}
	if errors.Is(err, context.Canceled) {
		return context.Canceled
	}
	return errors.New("the receiver gave no valid answer; check the scheme and the port of notify.url")
}
