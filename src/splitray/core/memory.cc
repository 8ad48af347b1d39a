#include "splitray/core/memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

constexpr std::string_view kBytePrefixes = "KMGTPE";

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

double AvailableMemory() {
  double available = FreeSystemMemory();
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) {
    available = std::min(available, limit);
  }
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

}  // namespace splitray
