//go:build torch

package tensor

/*
#include <stdint.h>
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

// gotch compiles these, but has no Go wrapper for the first two, and one that leaks for the third.
void at_manual_seed(int64_t);
void at_set_num_threads(int);
void atg_gelu(void **out, void *self, char *approximate, int length);

static void *gelu(void *x) {
	void *out = NULL;
	atg_gelu(&out, x, "none", 4);
	return out;
}

static void trim(void) {
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}
*/
import "C"

import (
	"os"
	"strconv"
	"unsafe"
)

// Seed fixes initial weights and dropout.
func Seed(seed int64) { C.at_manual_seed(C.int64_t(seed)) }

// SetThreads limits the threads of one operation.
func SetThreads(n int) { C.at_set_num_threads(C.int(n)) }

// LimitKernelCaches must come before the first operation. libtorch compiles a
// kernel for each shape that it meets, and would keep a thousand from past trials.
func LimitKernelCaches(kernels int) {
	for _, name := range []string{"ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"} {
		if os.Getenv(name) == "" {
			_ = os.Setenv(name, strconv.Itoa(kernels)) // the names are valid
		}
	}
}

// ReleaseMemory hands the C heap's free pages back to the system.
func ReleaseMemory() { C.trim() }

func gelu(out *Tensor, x Tensor) { *out = Tensor(C.gelu(unsafe.Pointer(x))) }
