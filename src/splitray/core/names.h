#pragma once

// Tables that give the names by which users choose among alternatives.

#include <algorithm>
#include <string_view>
#include <vector>

// For the tables of priors, data terms and forward models, whose rows are (enumerator, name, kind).
// One row then gives the public enumeration, the flag's choices and the code that runs.
#define SPLITRAY_ENUMERATOR(enumerator, name, kind) enumerator,
#define SPLITRAY_KIND_ADDRESS(enumerator, name, kind) &(kind),

namespace splitray {

template <typename Value>
struct Named {
  std::string_view name;
  Value value;
};

bool SameButForCase(std::string_view one, std::string_view other);

// The known name that `typed` is most likely a slip for, or "" if none is close.
std::string_view NearestName(std::string_view typed, const std::vector<std::string_view>& known);

// Throws an InputError that suggests the nearest name and lists them all.
[[noreturn]] void RefuseName(std::string_view what, std::string_view typed,
                             const std::vector<std::string_view>& known);

// The functions below take any range of entries that have a `name`.
template <typename Table>
std::vector<std::string_view> NamesIn(const Table& table) {
  std::vector<std::string_view> names;
  names.reserve(std::size(table));
  for (const auto& entry : table) names.emplace_back(entry.name);
  return names;
}

template <typename Table>
const auto& FindNamed(const Table& table, std::string_view what, std::string_view name) {
  for (const auto& entry : table) {
    if (entry.name == name) return entry;
  }
  for (const auto& entry : table) {
    if (SameButForCase(entry.name, name)) return entry;
  }
  RefuseName(what, name, NamesIn(table));
}

template <typename Table, typename Value>
std::string_view NameOf(const Table& table, Value value) {
  return std::ranges::find(table, value, &Named<Value>::value)->name;
}

}  // namespace splitray
