#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <stdexcept>
#include <string_view>
#include <utility>

namespace splitray {

// The user can mend it. The message is one line that names the cause and the mend.
class InputError : public std::runtime_error {
 public:
  template <typename... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

// The machine failed us: disk or memory.
class SystemError : public std::runtime_error {
 public:
  template <typename... Args>
  explicit SystemError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

// Each throws an InputError that names the option, its value and the bound. NaN passes none.
void RequireFinite(std::string_view name, double value);
void RequirePositive(std::string_view name, double value);
void RequireWithin(std::string_view name, double value, double least, double most);
void RequireIndex(std::string_view name, std::ptrdiff_t index, std::ptrdiff_t count);
void RequireStrictlyWithin(std::string_view name, double value, double above, double below);

}  // namespace splitray
