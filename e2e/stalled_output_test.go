package e2e

import (
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// startUnread starts the gated study with both its streams on a pipe that is full already.
func startUnread(t *testing.T, f *testbin.Folder) (*testbin.Process, io.Reader) {
	t.Helper()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	t.Cleanup(func() { _ = reader.Close() })
	fd := int(writer.Fd())
	_ = syscall.SetNonblock(fd, true)
	for err == nil {
		_, err = syscall.Write(fd, []byte(strings.Repeat("\n", 512)))
	}
	_ = syscall.SetNonblock(fd, false)
	cmd := f.Command("run", "study.yaml")
	cmd.Stdout, cmd.Stderr = writer, writer
	p := testbin.Start(t, cmd)
	awaitGate(f)
	return p, reader
}

func awaitFinished(f *testbin.Folder) {
	f.T.Helper()
	f.Write("open", "")
	testbin.Eventually(f.T, "the study is finished and free", func() bool {
		return strings.Contains(f.Run("status", "--format", "json").Stdout, `"state":"finished"`)
	})
}

func TestAStudyGoesOnWhileNobodyReadsItsOutput(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "", "")
	p, output := startUnread(t, f)
	awaitFinished(f)
	all, _ := io.ReadAll(output)
	p.Expect(0)
	wanted := []string{"Starting study"}
	for number := range 5 {
		wanted = append(wanted, fmt.Sprintf("trial %d complete", number))
	}
	rest, found := string(all), false
	for _, want := range append(wanted, "has ended", "Best: trial 0") {
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("want %q in its place in:\n%s", want, strings.TrimSpace(string(all)))
		}
	}
}

func TestASignalEndsARunWhoseOutputNobodyReads(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			f := gatedFolder(t, "", "")
			p, _ := startUnread(t, f)
			_ = p.Process.Signal(signal)
			p.Expect(130)
			expectResumesWhole(t, f)
		})
	}
}

func TestASignalEndsTheWaitForAReaderOfTheResult(t *testing.T) {
	t.Parallel()
	f := gatedFolder(t, "", "")
	p, _ := startUnread(t, f)
	awaitFinished(f)
	_ = p.Process.Signal(syscall.SIGTERM)
	p.Expect(130)
}
