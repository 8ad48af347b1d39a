#include "splitray/core/error.h"

#include <cmath>

namespace splitray {

void RequireFinite(std::string_view name, double value) {
  if (!std::isfinite(value)) throw InputError("{} is {}; it must be a finite number", name, value);
}

void RequirePositive(std::string_view name, double value) {
  RequireFinite(name, value);
  if (value <= 0) throw InputError("{} is {}; it must be above 0", name, value);
}

void RequireWithin(std::string_view name, double value, double least, double most) {
  RequireFinite(name, value);
  if (value < least || value > most) {
    throw InputError("{} is {}; it must be from {:g} to {:g}", name, value, least, most);
  }
}

void RequireIndex(std::string_view name, std::ptrdiff_t index, std::ptrdiff_t count) {
  RequireWithin(name, static_cast<double>(index), 0, static_cast<double>(count - 1));
}

void RequireStrictlyWithin(std::string_view name, double value, double above, double below) {
  RequireFinite(name, value);
  if (value <= above) throw InputError("{} is {}; it must be above {:g}", name, value, above);
  if (value >= below) throw InputError("{} is {}; it must be below {:g}", name, value, below);
}

}  // namespace splitray
