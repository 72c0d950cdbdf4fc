// Package panics turns a panic into an error, so that a defect met in one job
// does not end the process that runs the others.
package panics

import (
	"fmt"
	"runtime/debug"
	"strings"
)

const messageStart = "ccd-sync panicked: "

// Error is a panic that was caught.
type Error struct {
	Value any
	// Stack is that of the goroutine in which it was caught.
	Stack string
}

func (e *Error) Error() string {
	// The value may bring a stack of its own, which belongs in the log only.
	cause, _, _ := strings.Cut(fmt.Sprint(e.Value), "\n")
	return messageStart + cause + "; please report this, with the stack from the log"
}

// Catch returns the error of f, or an [*Error] if f panics.
func Catch(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &Error{Value: value, Stack: string(debug.Stack())}
		}
	}()
	return f()
}

// IsMessage reports whether a stored text is the message of an [*Error].
func IsMessage(text string) bool { return strings.HasPrefix(text, messageStart) }
