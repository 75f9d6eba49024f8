package tuner

import "time"

// Observer follows a run. Its methods are called from the goroutine that owns
// the study, after what they tell of is saved, and should return quickly.
type Observer interface {
	// Finished is called once for each trial that ends. best is set if it is a
	// new best, or a new member of the Pareto set.
	Finished(trial Trial, best bool)
	// Progress is called at the start, and then several times a second.
	Progress(progress Progress)
	// Notice gives a message for the user.
	Notice(message string)
}

// Progress is where a run stands.
type Progress struct {
	// Spent is the part of Config.Trials that is used.
	Spent int
	// Elapsed is the study's running time over all runs.
	Elapsed time.Duration
	// Running holds the trials under way, by worker. Steps is up to date, and
	// Curve holds only the latest step, if there is one.
	Running []Trial
}

type noObserver struct{}

func (noObserver) Finished(Trial, bool) {}
func (noObserver) Progress(Progress)    {}
func (noObserver) Notice(string)        {}

func (r *run) showProgress() {
	progress := Progress{Spent: r.study.tally.spent, Elapsed: r.study.elapsed}
	for _, a := range r.attempts {
		if a != nil {
			t := *a.trial
			t.Curve = a.recorder.tail(1)
			progress.Running = append(progress.Running, t)
		}
	}
	r.observer.Progress(progress)
}
