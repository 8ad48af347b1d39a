#pragma once

#include <string_view>

namespace splitray {

// CMakeLists.txt reads the project's version from this line.
inline constexpr std::string_view kVersion = "0.3.0";

}  // namespace splitray
