package tuner

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

func (s *Study) dirOf(number int) string {
	if s.options.Dir == "" {
		return ""
	}
	return filepath.Join(s.options.Dir, strconv.Itoa(number))
}

// clearFolder keeps a dropped trial's checkpoint from being taken up by the next
// trial of its number. Only what a quick failure left is removed: any other
// folder may hold days of work, as when just the metric's name was wrong.
func (s *Study) clearFolder(t Trial) error {
	const quick = time.Minute
	if t.State.Finished() && t.Finished.Sub(t.Started) < quick {
		return os.RemoveAll(s.dirOf(t.Number))
	}
	return s.setAside(t.Number, "is dropped, since the study begins afresh")
}

// setAside moves a trial's folder out of the way, if it holds anything.
func (s *Study) setAside(number int, why string) error {
	dir := s.dirOf(number)
	if files, _ := os.ReadDir(dir); len(files) == 0 {
		return nil
	}
	aside := dir + s.now().Format("-dropped-20060102-150405.000")
	if err := os.Rename(dir, aside); err != nil {
		return err
	}
	s.notices = append(s.notices, fmt.Sprintf("trial %d %s; the files in its folder are now in %s", number, why, aside))
	return nil
}
