package output

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/detune-ml/detune/internal/printable"
	"github.com/detune-ml/detune/tuner"
)

// LogPath returns the path of a trial's log.
func LogPath(t tuner.Trial) string { return filepath.Join(t.Dir, tuner.LogFile) }

// LogTail returns the last lines of a trial's log, printable and indented, or "" if it has none.
func LogTail(t tuner.Trial) string {
	const mostBytes, mostLines = 4096, 20
	file, err := os.Open(LogPath(t))
	if err != nil {
		return ""
	}
	defer file.Close()
	_, _ = file.Seek(-mostBytes, io.SeekEnd) // a shorter log is read from its start
	var text strings.Builder
	w := &printable.LogWriter{Out: &text}
	if _, err := io.Copy(w, io.LimitReader(file, mostBytes)); err != nil || w.Flush() != nil || strings.TrimSpace(text.String()) == "" {
		return ""
	}
	lines := strings.Split(strings.TrimRight(text.String(), "\n"), "\n")
	return "  | " + strings.Join(lines[max(len(lines)-mostLines, 0):], "\n  | ")
}
