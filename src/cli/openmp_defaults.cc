// By default an idle thread of GCC's OpenMP spins for milliseconds. When other programs share the
// cores, it spins on the very core that the thread it awaits needs, and a run takes fifty times as
// long. The library reads its settings once, as it starts, so this has to run before that, which it
// does where src/CMakeLists.txt links the library statically.

#include <cstdlib>

namespace splitray::cli {
namespace {

[[gnu::constructor(101)]] void ShortenOpenMpSpinning() {
  if (std::getenv("OMP_WAIT_POLICY") == nullptr) setenv("GOMP_SPINCOUNT", "2000", 0);
}

}  // namespace
}  // namespace splitray::cli
