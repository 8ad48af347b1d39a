#include "splitray/core/slice.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {

Slice Slice::Parse(std::string_view what, std::string_view text) {
  const std::vector<std::string_view> fields = Split(text, ':');
  if (fields.size() > 3) {
    throw InputError("{} is {}; write START:STOP or START:STOP:STEP", what, Quote(text));
  }
  if (fields.size() == 1) {
    const Index only = ParseInteger(what, text);
    return {.start = only, .stop = only == -1 ? std::nullopt : std::optional(only + 1)};
  }
  const auto field = [&](size_t i) -> std::optional<Index> {
    if (i >= fields.size() || Trim(fields[i]).empty()) return std::nullopt;
    return ParseInteger(fmt::format("a part of {}", what), fields[i]);
  };
  return {.start = field(0), .stop = field(1), .step = field(2).value_or(1)};
}

std::vector<Index> Slice::Select(std::string_view what, Index count) const {
  if (step == 0) throw InputError("{} has a step of 0; use 1 to take every one", what);
  const bool forward = step > 0;
  const Index lowest = forward ? 0 : -1;
  const Index highest = forward ? count : count - 1;
  const auto place = [&](Index i) { return std::clamp(i < 0 ? i + count : i, lowest, highest); };
  const Index first = start ? place(*start) : (forward ? lowest : highest);
  const Index end = stop ? place(*stop) : (forward ? highest : lowest);

  std::vector<Index> indices;
  for (Index i = first; forward ? i < end : i > end; i += step) indices.push_back(i);
  if (indices.empty()) {
    throw InputError("{} selects none of the {}; they are numbered 0 to {}, and STOP is excluded",
                     what, count, count - 1);
  }
  return indices;
}

}  // namespace splitray
