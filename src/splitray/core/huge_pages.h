#pragma once

#include <cstddef>

namespace splitray {

inline constexpr std::size_t kHugePageBytes = 2 << 20;

// Asks Linux to back a large array with huge pages, as NumPy does. Touching fresh small pages would
// otherwise take a third of an FBP's time. Every Vector of the library gets this by itself.
void AdviseHugePages(void* memory, std::size_t bytes);

}  // namespace splitray
