#include <sys/mman.h>
#include <unistd.h>

#include <memory>

#include "splitray/core/memory.h"

namespace splitray {

void AdviseHugePages(void* memory, std::size_t bytes) {
  if (memory == nullptr || bytes < 2 * kHugePageBytes) return;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  std::align(page, 1, memory, bytes);
  madvise(memory, bytes, MADV_HUGEPAGE);  // It is only advice, so a refusal does no harm.
}

// Eigen takes no allocator. So the linker sends the library's own calls of malloc and calloc here
// (--wrap, in CMakeLists.txt). Those of other code in the process are left alone.
void* SystemMalloc(std::size_t bytes) asm("__real_malloc");
void* SystemCalloc(std::size_t count, std::size_t each) asm("__real_calloc");
[[gnu::visibility("hidden")]] void* AdvisedMalloc(std::size_t bytes) asm("__wrap_malloc");
[[gnu::visibility("hidden")]] void* AdvisedCalloc(std::size_t count,
                                                  std::size_t each) asm("__wrap_calloc");

void* AdvisedMalloc(std::size_t bytes) {
  void* const memory = SystemMalloc(bytes);
  AdviseHugePages(memory, bytes);
  return memory;
}

void* AdvisedCalloc(std::size_t count, std::size_t each) {
  void* const memory = SystemCalloc(count, each);
  AdviseHugePages(memory, count * each);
  return memory;
}

}  // namespace splitray
