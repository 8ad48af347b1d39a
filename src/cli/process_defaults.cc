// Settings of the whole process, which a library must leave to its program.

#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>

#include "cli/process.h"

namespace splitray::cli {
namespace {

// By default an idle thread of GCC's OpenMP spins for milliseconds. When other programs share the
// cores, it spins on the very core that the thread it awaits needs, and a run takes fifty times as
// long. The library reads its settings once, as it starts, so this has to run before that, which it
// does where src/CMakeLists.txt links the library statically.
[[gnu::constructor(101)]] void ShortenOpenMpSpinning() {
  if (std::getenv("OMP_WAIT_POLICY") == nullptr) setenv("GOMP_SPINCOUNT", "2000", 0);
}

// Our loops are threaded already, and OpenCV's own threads would only contend with them.
[[gnu::constructor]] void KeepOpenCvSerial() { setenv("OPENCV_FOR_THREADS_NUM", "1", 0); }

// Each pass frees and takes buffers of the same sizes. Returning those to the system each time
// costs a tenth of a run in page faults. One arena lets any thread reuse them, which bounds the
// waste.
[[gnu::constructor]] void KeepFreedMemory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 24 << 20);
  mallopt(M_ARENA_MAX, 1);
#endif
}

// HDF5 keeps every source of a virtual dataset open, and there may be one for each view.
[[gnu::constructor]] void AllowManyOpenFiles() {
  constexpr rlim_t kEnough = 1 << 16;
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < kEnough) {
    limit.rlim_cur = std::min(limit.rlim_max, kEnough);
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

}  // namespace

void KeepLargeFreedArrays() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);  // The most that glibc allows.
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

void KeepAllFreedArrays() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif
}

}  // namespace splitray::cli
