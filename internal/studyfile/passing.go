package studyfile

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/detune-ml/detune/tuner/space"
)

var trialPlaceholders = []string{"trial.dir", "trial.number", "trial.seed"}

// checkPassing finds the parameters that cannot reach a command as they are meant to.
func (r *reader) checkPassing() {
	spec := r.Objective
	if spec.Command == nil {
		return
	}
	inCommand := placedIn(spec.Command)
	appends := spec.Args != "none" && !slices.ContainsFunc(r.parameterNames(), func(name string) bool { return inCommand[name] })
	for _, p := range r.Config.Parameters {
		at := r.places.params[p.Name]
		switch {
		case spec.Sweep == nil && slices.Contains(trialPlaceholders, p.Name):
			r.fault(at.line, "parameter %q: {{%s}} is a placeholder of detune's own: choose another name", p.Name, p.Name)
		case holdsZeroByte(p) && (appends || inCommand[p.Name]):
			r.fault(at.line, "parameter %q: an argument cannot hold a zero byte", p.Name)
		case p.Flag && appends && spec.Args == "hydra":
			r.notice(at.fields["flag"], "parameter %q: a flag is passed as --%s, which Hydra refuses: remove flag: true to pass %s=true", p.Name, p.Name, p.Name)
		case strings.HasPrefix(p.Name, "-") && appends && spec.Args != "hydra" && spec.Sweep == nil:
			r.notice(at.line, "parameter %q is passed as --%s: leave the hyphens out of its name", p.Name, p.Name)
		}
	}
	inEnv := placedIn(slices.Collect(maps.Values(spec.Env)))
	if appends && spec.Sweep == nil && slices.ContainsFunc(r.parameterNames(), func(name string) bool { return !inEnv[name] }) {
		r.noteSwallowed()
	}
}

var (
	shells       = []string{"sh", "bash", "zsh", "dash", "ksh"}
	scriptOption = regexp.MustCompile(`^-[a-z]*c[a-z]*$`)
	readsParams  = regexp.MustCompile(`\$\{?[@*\d]|\bfor \w+;? do\b|\bgetopts\b|DETUNE_PARAMS`)
	readsAll     = regexp.MustCompile(`\$\{?[@*]`)
	readsName    = regexp.MustCompile(`\$\{?0`)
)

// noteSwallowed catches a `sh -c` that keeps the appended parameters to itself.
// The trials would all succeed, with the program's own defaults.
func (r *reader) noteSwallowed() {
	script, rest, ok := shellScript(r.Objective.Command)
	switch {
	case !ok:
	case !readsParams.MatchString(script):
		r.notice(r.places.command, `the shell does not pass the parameters on: write [sh, -c, '... "$@" ...', sh], `+
			"or set args: none if the program reads DETUNE_PARAMS")
	case len(rest) == 0 && readsAll.MatchString(script) && !readsName.MatchString(script):
		r.notice(r.places.command, `the shell takes the first parameter for its own name, and leaves it out of "$@": `+
			`end the command with a name, as in [sh, -c, '... "$@" ...', sh]`)
	}
}

// shellScript finds the script in a command such as `srun bash -e -c SCRIPT`, and the arguments after it.
func shellScript(command []string) (script string, rest []string, ok bool) {
	shell := slices.IndexFunc(command, func(arg string) bool { return slices.Contains(shells, filepath.Base(arg)) })
	for i := shell + 1; shell >= 0 && i < len(command)-1 && strings.HasPrefix(command[i], "-"); i++ {
		if scriptOption.MatchString(command[i]) {
			return command[i+1], command[i+2:], true
		}
	}
	return "", nil, false
}

// holdsZeroByte leaves lists and maps alone, in which the byte is escaped.
func holdsZeroByte(p space.Param) bool {
	return slices.ContainsFunc(append([]any{p.Name, p.Value}, p.Values...), func(value any) bool {
		text, _ := value.(string)
		return strings.Contains(text, "\x00")
	})
}
