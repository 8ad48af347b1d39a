#include "splitray/core/names.h"

#include <numeric>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

// Levenshtein's distance.
size_t EditDistance(std::string_view from, std::string_view to) {
  std::vector<size_t> costs(to.size() + 1);
  std::iota(costs.begin(), costs.end(), 0);
  for (const char letter : from) {
    size_t diagonal = costs[0]++;
    for (size_t j = 1; j <= to.size(); ++j) {
      const size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
      diagonal = std::exchange(costs[j], std::min({replaced, costs[j] + 1, costs[j - 1] + 1}));
    }
  }
  return costs.back();
}

}  // namespace

bool SameButForCase(std::string_view one, std::string_view other) {
  return Lowercase(one) == Lowercase(other);
}

std::string_view NearestName(std::string_view typed, const std::vector<std::string_view>& known) {
  const std::string lowered = Lowercase(typed);
  std::string_view nearest;
  size_t least = 2 + typed.size() / 4;
  for (const std::string_view name : known) {
    const size_t distance = EditDistance(lowered, name);
    if (distance < least) {
      least = distance;
      nearest = name;
    }
  }
  return nearest;
}

void RefuseName(std::string_view what, std::string_view typed,
                const std::vector<std::string_view>& known) {
  const std::string_view nearest = NearestName(typed, known);
  throw InputError("unknown {} {}; {}choose from {}", what, Quote(typed),
                   nearest.empty() ? "" : fmt::format("did you mean '{}'? Otherwise ", nearest),
                   fmt::join(known, ", "));
}

}  // namespace splitray
