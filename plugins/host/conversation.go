package host

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/detune-ml/detune/plugins/internal/protocol"
	"github.com/detune-ml/detune/tuner"
)

// conversation is the host's end of one trial's stream.
type conversation struct {
	stream protocol.Objective_RunClient

	mu      sync.Mutex // held while sending
	stopped bool
}

// converse runs a trial up to its End. When ctx ends, which stop brings about, the
// plugin is asked to stop; if it does not, the stream is cut.
func (i *instance) converse(ctx context.Context, stop context.CancelCauseFunc, job tuner.Job) (*protocol.End, error) {
	streamCtx, cut := i.whileAlive(context.WithoutCancel(ctx))
	defer cut()
	opening := context.AfterFunc(ctx, cut)
	stream, err := i.objective.Run(streamCtx)
	if err == nil {
		_ = stream.Send(startRequest(job)) // Recv gives the reason for a failed Send
	}
	if opening(); err != nil {
		return nil, err
	}
	c := &conversation{stream: stream}
	defer context.AfterFunc(ctx, func() {
		time.AfterFunc(i.stopLimit, cut)
		c.answer(context.Cause(ctx))
	})()
	return c.listen(job, stop)
}

func startRequest(job tuner.Job) *protocol.RunRequest {
	params, _ := job.Params.MarshalJSON() // it cannot fail
	return &protocol.RunRequest{Kind: &protocol.RunRequest_Start{Start: &protocol.Start{
		Study:      strings.ToValidUTF8(job.Study, "\uFFFD"),
		Number:     int64(job.Number),
		Attempt:    int64(job.Attempt),
		Seed:       job.Seed,
		Dir:        []byte(job.Dir),
		ParamsJson: strings.ToValidUTF8(string(params), "\uFFFD"),
	}}}
}

func (c *conversation) listen(job tuner.Job, stop context.CancelCauseFunc) (*protocol.End, error) {
	for {
		response, err := c.stream.Recv()
		if err != nil {
			return nil, err
		}
		switch message := response.GetKind().(type) {
		case *protocol.RunResponse_Step:
			step := message.Step
			verdict := job.Step(max(int(step.GetNumber()), tuner.NextStep), step.GetValue(), step.GetOthers())
			if verdict != nil {
				stop(verdict)
			}
			c.answer(verdict)
		case *protocol.RunResponse_Set:
			job.Set(message.Set.GetName(), message.Set.GetValue())
		case *protocol.RunResponse_End:
			return message.End, nil
		}
	}
}

// answer sends Proceed or, given a reason, the one Stop.
func (c *conversation) answer(reason error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stopped {
		return
	}
	request := &protocol.RunRequest{Kind: &protocol.RunRequest_Proceed{Proceed: &protocol.Proceed{}}}
	if c.stopped = reason != nil; c.stopped {
		request.Kind = &protocol.RunRequest_Stop{Stop: &protocol.Stop{Pruned: errors.Is(reason, tuner.ErrPruned)}}
	}
	_ = c.stream.Send(request)
}
