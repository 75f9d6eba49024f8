package slurm

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strconv"
	"sync"

	"github.com/detune-ml/detune/tuner"
)

// event is one line of an events file. The end comes last in the same file, so
// whoever sees it has seen every step, however late the file system is.
type event struct {
	Kind string `json:"kind"`
	// Text is the job's id, a metric's name, or why the attempt ended so.
	Text   string            `json:"text,omitempty"`
	Step   int               `json:"step,omitempty"`
	Value  number            `json:"value"`
	Others map[string]number `json:"others,omitempty"`
}

// The kinds of event. The first line is a claim, and the last may be an end.
const (
	kindClaim  = "claim"
	kindStep   = "step"
	kindSet    = "set"
	kindResult = "result"

	endDone    = "done"
	endPruned  = "pruned"
	endTimeout = "timeout"
	endAbort   = "abort"
	endCrash   = "crash"
)

// number is a float in JSON that may be NaN or infinite.
type number float64

func (n number) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(n), 'g', -1, 64), nil
}

func (n *number) UnmarshalText(text []byte) error {
	x, err := strconv.ParseFloat(string(text), 64)
	*n = number(x)
	return err
}

// eventWriter is the tuner.Reporter on the node.
type eventWriter struct {
	mu       sync.Mutex
	file     *os.File
	buffer   *bufio.Writer
	unsynced bool
}

func (w *eventWriter) write(e event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.unsynced = true
	_ = json.NewEncoder(w.buffer).Encode(e) // the buffer keeps the error for sync
}

// sync makes the events so far visible to other machines.
func (w *eventWriter) sync() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.unsynced {
		return nil
	}
	w.unsynced = false
	return errors.Join(w.buffer.Flush(), w.file.Sync())
}

func (w *eventWriter) Step(step int, value float64, others map[string]float64) error {
	w.write(event{Kind: kindStep, Step: step, Value: number(value), Others: convert[number](others)})
	return nil
}

func (w *eventWriter) Set(name string, value float64) {
	w.write(event{Kind: kindSet, Text: name, Value: number(value)})
}

func (w *eventWriter) Result(value float64) { w.write(event{Kind: kindResult, Value: number(value)}) }

func convert[To, From ~float64](values map[string]From) map[string]To {
	converted := make(map[string]To, len(values))
	for name, value := range values {
		converted[name] = To(value)
	}
	return converted
}

// eventReader follows an events file.
type eventReader struct {
	path   string
	offset int64
	// claimant is the id of the job that runs the attempt, and end how that ended, once they are known.
	claimant string
	end      event
}

// replay gives the new events to the reporter, if there is one. It stops at a
// line that is not whole yet, and tries that again the next time.
func (r *eventReader) replay(reporter tuner.Reporter) {
	file, err := os.Open(r.path) // anew each time, which makes NFS ask for the file's length
	if err != nil {
		return
	}
	defer file.Close()
	if _, err := file.Seek(r.offset, io.SeekStart); err != nil {
		return
	}
	for lines := bufio.NewReader(file); ; {
		var e event
		line, err := lines.ReadBytes('\n')
		if err != nil || json.Unmarshal(line, &e) != nil {
			return
		}
		r.offset += int64(len(line))
		switch {
		case e.Kind == kindClaim:
			r.claimant = e.Text
		case e.Kind != kindStep && e.Kind != kindSet && e.Kind != kindResult:
			r.end = e
		case reporter == nil:
		case e.Kind == kindStep:
			_ = reporter.Step(e.Step, float64(e.Value), convert[float64](e.Others)) // the context tells of pruning
		case e.Kind == kindSet:
			reporter.Set(e.Text, float64(e.Value))
		default:
			reporter.Result(float64(e.Value))
		}
	}
}

// isSettled reports whether the attempt has an end that Slurm cannot have caused.
func (r *eventReader) isSettled() bool { return r.end.Kind != "" && r.end.Kind != endCrash }
