package studyfile

import (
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
		}
	}
}

// holdsZeroByte leaves lists and maps alone, in which the byte is escaped.
func holdsZeroByte(p space.Param) bool {
	return slices.ContainsFunc(append([]any{p.Name, p.Value}, p.Values...), func(value any) bool {
		text, _ := value.(string)
		return strings.Contains(text, "\x00")
	})
}
