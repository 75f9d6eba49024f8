//go:build fuse

package e2e

import (
	"testing"

	"github.com/detune-ml/detune/internal/testbin"
)

// FUSE, which sshfs and object stores use, is the one network file system that a test can mount without a server.
func TestANetworkFileSystemIsRecognisedAndWorks(t *testing.T) {
	backing, mounted := trainingFolder(t, sharedSettings), testbin.NewFolder(t)
	testbin.Start(t, backing.Program("bindfs", "--no-allow-other", backing.Dir, mounted.Dir)).Expect(0)
	t.Cleanup(func() { testbin.Start(t, backing.Program("fusermount3", "-uz", mounted.Dir)).Expect(0) })
	expectWorksWithoutSharedMemory(t, mounted)
}
