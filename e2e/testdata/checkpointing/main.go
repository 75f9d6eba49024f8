// Command checkpointing is the plugin twin of the script in checkpoint_test.go.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/detune-ml/detune/plugins"
)

func main() { plugins.Serve(plugins.Func(train)) }

func train(ctx context.Context, t *plugins.Trial) (float64, error) {
	losses := []float64{9, 3, 7, 8}
	for i, loss := range losses {
		epoch := i + 1
		checkpoint := filepath.Join(t.Dir, fmt.Sprint("done", epoch))
		if _, err := os.Stat(checkpoint); err == nil {
			continue
		}
		if fmt.Sprint(epoch) == os.Getenv("STOPPED_IN") { // it finishes the epoch, and saves it
			fmt.Println("waiting")
			<-ctx.Done()
		}
		t.Set("before", float64(10*epoch))
		err := t.ReportAt(epoch, loss, map[string]float64{"beside": float64(100 * epoch)})
		if err := errors.Join(err, os.WriteFile(checkpoint, []byte("saved"), 0o666)); err != nil {
			return loss, err
		}
		if fmt.Sprint(epoch) == os.Getenv("LAST") {
			time.Sleep(time.Hour)
		}
	}
	return losses[len(losses)-1], nil
}
