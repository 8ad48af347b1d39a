#include "splitray/core/memory.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>
#include <memory>

#include "splitray/core/control_groups.h"
#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

constexpr std::string_view kBytePrefixes = "KMGTPE";

int processes_sharing_memory = 1;

double FreeSystemMemory() {
  std::ifstream meminfo("/proc/meminfo");
  for (std::string word; meminfo >> word;) {
    if (double kilobytes = 0; word == "MemAvailable:" && meminfo >> kilobytes) {
      return 1024 * kilobytes;
    }
  }
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

void ShareMemoryAmong(int processes) { processes_sharing_memory = processes; }

double ShareOfMemory() { return AvailableMemory() / processes_sharing_memory; }

double AvailableMemory() {
  double available = std::min(FreeSystemMemory(), ControlGroups::OfThisProcess().FreeBytes());
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    available = std::min(available, static_cast<double>(limit.rlim_cur));
  }
  return available;
}

void RequireMemory(std::string_view what, double bytes, std::string_view mend,
                   std::optional<double> limit) {
  if (limit && bytes > *limit) {
    throw InputError("{} needs {} of memory, and --memory allows {}; {}", what, FormatBytes(bytes),
                     FormatBytes(*limit), mend);
  }
  if (const double available = AvailableMemory(); bytes > available) {
    throw InputError("{} needs {} of memory, and {} is available; {}", what, FormatBytes(bytes),
                     FormatBytes(available), mend);
  }
}

std::string FormatBytes(double bytes) {
  std::string unit = "bytes";
  for (const char prefix : kBytePrefixes) {
    if (bytes < 1000) break;
    bytes /= 1024;
    unit = {prefix, 'B'};
  }
  return fmt::format("{:.{}f} {}", bytes, bytes < 10 && unit != "bytes" ? 1 : 0, unit);
}

double ParseBytes(std::string_view what, std::string_view text) {
  std::string digits = Lowercase(Trim(text));
  if (digits.ends_with('b')) digits.resize(digits.size() - (digits.ends_with("ib") ? 2 : 1));
  double unit = 1;
  if (const size_t power =
          digits.empty() ? std::string::npos : Lowercase(kBytePrefixes).find(digits.back());
      power != std::string::npos) {
    unit = std::pow(1024.0, static_cast<double>(power + 1));
    digits.pop_back();
  }
  const std::optional<double> count = ToNumber(digits);
  if (!count || !std::isfinite(*count) || *count <= 0) {
    throw InputError("{} is {}; write a size such as 512M or 2G", what, Quote(text));
  }
  return *count * unit;
}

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
