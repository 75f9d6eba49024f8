package report

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/detune-ml/detune/internal/printable"
	"github.com/detune-ml/detune/tuner"
)

// Log is the end of a trial's log.
type Log struct {
	Text string `json:"text"`
	// Cut is set if the log begins earlier.
	Cut bool `json:"cut,omitempty"`
	// Problem says why there is no text.
	Problem string `json:"problem,omitempty"`
}

// ReadLog returns at most the last limit bytes of the log in a trial's folder,
// as a terminal would have shown them.
func ReadLog(dir string, limit int64) Log {
	tail, cut, err := readTail(dir, limit)
	if errors.Is(err, fs.ErrNotExist) {
		return Log{Problem: "This trial has no log."}
	} else if err != nil {
		return Log{Problem: "The log cannot be read: " + err.Error()}
	}
	if _, rest, found := bytes.Cut(tail, []byte("\n")); cut && found && len(rest) > 0 {
		tail = rest
	}
	var text strings.Builder
	w := printable.LogWriter{Out: &text}
	_, _ = w.Write(tail) // a Builder takes everything
	_ = w.Flush()
	return Log{Text: text.String(), Cut: cut}
}

func readTail(dir string, limit int64) (tail []byte, cut bool, err error) {
	if dir == "" {
		return nil, false, fs.ErrNotExist
	}
	// A link could put any file on the page, and opening a pipe could wait for ever.
	file, err := os.OpenFile(filepath.Join(dir, tuner.LogFile), os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, false, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, false, err
	}
	if !info.Mode().IsRegular() {
		return nil, false, errors.New("it is not a regular file")
	}
	start := max(info.Size()-limit, 0)
	tail, err = io.ReadAll(io.NewSectionReader(file, start, limit))
	return tail, start > 0, err
}

// A report holds this much of one log, and of all.
const (
	tailSize    = 8 << 10
	tailsBudget = 2 << 20
)

// logTails spends the budget on the best trials, then the failed, then the latest.
func logTails(trials []tuner.Trial, best []int) map[int]Log {
	rank := func(t tuner.Trial) int {
		switch {
		case slices.Contains(best, t.Number):
			return 0
		case t.State == tuner.Failed:
			return 1
		}
		return 2
	}
	trials = slices.Clone(trials)
	slices.SortFunc(trials, func(a, b tuner.Trial) int { return cmp.Or(rank(a)-rank(b), b.Number-a.Number) })
	logs, spent := map[int]Log{}, 0
	for _, t := range trials {
		if spent >= tailsBudget {
			break
		}
		log := ReadLog(t.Dir, tailSize)
		logs[t.Number], spent = log, spent+len(log.Text)+len(log.Problem)
	}
	return logs
}
