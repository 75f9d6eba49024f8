package studyfile

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/detune-ml/detune/objectives/command"
	"github.com/detune-ml/detune/tuner/prune"
	"github.com/detune-ml/detune/tuner/surrogate"
)

const defaultAlgorithm = "arde"

// places remembers lines, to give them to the faults that other packages find.
type places struct {
	parameters, algorithm, prune, command int
	params                                map[string]paramPlace
	options                               map[string]int
	reads                                 map[string]readPlace
	start                                 []map[string]int // under "", the line of the whole entry
}

type readPlace struct{ pattern, file int }

type paramPlace struct {
	line   int
	fields map[string]int
	// faulty marks a parameter whose fault is already on record.
	faulty bool
}

// check finds the faults that lie between keys. A definition is whole unless a
// plugin may still add to it.
func (r *reader) check(isWhole bool) {
	r.checkSpace(isWhole)
	r.checkAlgorithm()
	r.checkPrune()
	r.checkCommand()
	r.checkPassing()
	if len(r.faults) > 0 || !isWhole {
		return
	}
	config := r.Config
	if r.overrides.NoRun {
		config.Trials = cmp.Or(config.Trials, 1)
	}
	for _, err := range splitJoined(config.Check()) {
		r.fault(0, "%v", err)
	}
}

func (r *reader) checkAlgorithm() {
	a, count := r.Config.Algorithm, min(max(1, len(r.Config.Metrics)), maxMetrics)
	for _, err := range splitJoined(surrogate.Check(cmp.Or(a.Name, defaultAlgorithm), a.Options, count)) {
		line := r.places.algorithm
		for _, name := range slices.Sorted(maps.Keys(a.Options)) {
			if text := err.Error(); strings.Contains(text, "option "+name+" ") || strings.Contains(text, `option "`+name+`"`) {
				line = r.places.options[name]
			}
		}
		r.fault(line, "%v", err)
	}
}

func (r *reader) checkPrune() {
	if r.Config.Prune == nil {
		return
	}
	if _, err := prune.New(*r.Config.Prune); err != nil {
		r.fault(r.places.prune, "prune: %v", err)
	}
	if len(r.Config.Metrics) > 1 {
		r.fault(r.places.prune, "prune cannot go with several metrics, since a trial that lags in one may lead in another: "+
			"remove prune, or make the other metrics constraints")
	}
}

func (r *reader) checkCommand() {
	spec := r.Objective
	if spec.Command == nil || spec.Sweep != nil || len(r.Config.Parameters) == 0 {
		return
	}
	// Each part is checked beside a faultless rest, so that a fault has one line.
	check := func(line int, args []string, metric command.Metric) {
		config := command.Config{Args: args, Parameters: r.Config.Parameters, Metrics: []command.Metric{metric}}
		for _, err := range splitJoined(config.Check()) {
			r.fault(line, "%v", err)
		}
	}
	check(r.places.command, spec.Command, command.Metric{})
	for name, read := range spec.Reads {
		at, program := r.places.reads[name], []string{"program"}
		check(at.pattern, program, command.Metric{Name: name, Pattern: read.Pattern})
		check(at.file, program, command.Metric{Name: name, File: read.File})
		if read.File != "" && r.mayBeShared(read.File) {
			r.fault(at.file, "trials that run at once could all write %.60s: have each write into {{trial.dir}}", read.File)
		}
	}
	r.noteUnplaced()
}

// mayBeShared lets parameters' placeholders pass on one machine, where the
// objective sees if two trials come to the same file. Jobs on Slurm cannot.
func (r *reader) mayBeShared(file string) bool {
	placed := placedIn([]string{file})
	if r.Objective.Slurm != nil {
		return !placed["trial.dir"] && !placed["trial.number"] && !placed["trial.seed"]
	}
	return r.Config.Workers > 1 && len(placed) == 0
}

var placeholder = regexp.MustCompile(`\{\{ *([^{}]+?) *\}\}`)

func placedIn(texts []string) map[string]bool {
	names := map[string]bool{}
	for _, match := range placeholder.FindAllStringSubmatch(strings.Join(texts, " "), -1) {
		names[match[1]] = true
	}
	return names
}

// noteUnplaced catches a forgotten placeholder, which would tune a parameter that the program never sees.
func (r *reader) noteUnplaced() {
	inCommand, inEnv := placedIn(r.Objective.Command), placedIn(slices.Collect(maps.Values(r.Objective.Env)))
	names := r.parameterNames()
	if !slices.ContainsFunc(names, func(name string) bool { return inCommand[name] }) {
		return
	}
	if names = slices.DeleteFunc(names, func(name string) bool { return inCommand[name] || inEnv[name] }); len(names) > 0 {
		r.notice(r.places.command, "the command has placeholders, so nothing is appended, and these reach it only in DETUNE_PARAMS: %.200s",
			strings.Join(names, ", "))
	}
}
