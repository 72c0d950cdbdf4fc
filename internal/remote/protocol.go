// Package remote runs trials on other machines through NATS JetStream, and
// leaves queueing, redelivery and storage to it.
//
// A run makes an object store of its own, puts the graph there under its
// SHA-256, and publishes one task a trial on a shared work queue. A worker takes
// a task, puts the result in the same store, and sends the run a reply that
// names it. It acknowledges the task only once the run has answered, so a
// worker that dies at any point has its trial redelivered.
//
// A run lasts as long as its subscription to the "alive" subject. It deletes
// its store when it ends; if it is killed, the workers find nobody listening
// and do that for it.
//
//	ccd.workers           any worker answers with its version
//	ccd.trials.V.RUN      tasks, in the stream ccd-trials-V
//	ccd.runs.RUN.alive    the run answers
//	ccd.runs.RUN.replies  replies from workers
//	ccd-run-RUN           the object store
//
// Each version V has its own queue, so that during an upgrade no worker takes
// a trial that it would compute differently.
package remote

import (
	"fmt"
	"regexp"
	"time"

	"ccdsync/engine"
)

// protocolVersion changes with the subjects and messages in this file.
const protocolVersion = 1

var version = fmt.Sprintf("%d-%d", protocolVersion, engine.TrialVersion)

const (
	censusSubject = "ccd.workers"
	consumerName  = "workers"
	bucketPrefix  = "ccd-run-"

	// ackWait is how long a silent worker keeps a trial. It applies when the
	// queue is created; after that, the queue's own setting holds.
	ackWait = 15 * time.Second
	// maxDeliveries stops a trial that kills its worker from killing them all.
	maxDeliveries = 4
	// maxAge clears what is left when a run and all workers are gone for good.
	maxAge = 7 * 24 * time.Hour
	// requestTimeout bounds each exchange that carries no graph or result.
	requestTimeout = 5 * time.Second
)

// A run's id goes into subjects, where a dot or a wildcard would change them.
var validRun = regexp.MustCompile(`^[A-Z2-7]{1,64}$`)

func queueName() string              { return "ccd-trials-" + version }
func taskSubject(run string) string  { return "ccd.trials." + version + "." + run }
func aliveSubject(run string) string { return "ccd.runs." + run + ".alive" }
func replySubject(run string) string { return "ccd.runs." + run + ".replies" }

// task asks for one trial.
type task struct {
	Run   string `json:"run"`
	Graph string `json:"graph"` // the name of the object, which is its SHA-256
	Trial int    `json:"trial"`
}

// reply names the object that holds a trial's result, or says why there is none.
type reply struct {
	Version string `json:"version"`
	Trial   int    `json:"trial"`
	Result  string `json:"result,omitempty"`
	Error   string `json:"error,omitempty"`
}
