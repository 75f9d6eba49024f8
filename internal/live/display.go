// Package live shows a running study in the terminal: a line for each finished
// trial and, below those, a block that is redrawn as the run goes on.
package live

import (
	"io"
	"sync"
	"time"

	"github.com/detune-ml/detune/internal/printable"
	"github.com/detune-ml/detune/tuner"
)

// Options configures a Display.
type Options struct {
	// Out gets the live block if it is a terminal, and else only plain lines.
	Out io.Writer
	// Quiet leaves out everything but notices.
	Quiet  bool
	Config tuner.Config
	// Earlier holds the trials that the study had before this run.
	Earlier []tuner.Trial
}

// frameGap is the least time between two frames that trials may cause. The
// lines of quicker trials wait for the next one.
const frameGap = 50 * time.Millisecond

// Display is a tuner.Observer. It is safe for concurrent use. It ignores
// failed writes: a terminal that went away must not end a study.
type Display struct {
	mu      sync.Mutex
	quiet   bool
	screen  *screen
	tally   *tally
	now     func() time.Time
	drawnAt time.Time
}

// New returns a Display, which must be closed before anything else writes to Out.
func New(o Options) *Display {
	return &Display{quiet: o.Quiet, screen: newScreen(o.Out), tally: newTally(o.Config, o.Earlier), now: time.Now}
}

// Finished prints the trial's line.
func (d *Display) Finished(trial tuner.Trial, best bool) {
	if d.quiet {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.tally.add(trial, best)
	if d.screen.columns == 0 {
		d.screen.print(plainLine(d.tally, trial, best))
	} else {
		d.screen.print(fittedLine(d.tally, trial, best, d.screen.style, d.screen.columns))
	}
	if !d.screen.live || d.now().Sub(d.drawnAt) >= frameGap {
		d.draw()
	}
}

// Progress redraws the live block.
func (d *Display) Progress(progress tuner.Progress) {
	if d.quiet {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.tally.update(progress)
	d.draw()
}

// Notice prints a message, in full, above the live block.
func (d *Display) Notice(message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.screen.print(printable.Block(message))
	d.draw()
}

// Close prints the lines that wait and removes the live block. Later calls of
// the other methods print lines only.
func (d *Display) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.screen.close()
}

func (d *Display) draw() {
	d.drawnAt = d.now()
	d.screen.frame(func(columns, rows int) []string {
		if !d.tally.started {
			return nil
		}
		return block{d.tally, d.screen.style, columns, d.drawnAt}.lines(rows)
	})
}
