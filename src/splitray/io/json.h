#pragma once

#include <nlohmann/json.hpp>

namespace splitray {

// It keeps its keys in the order in which they were written.
using Json = nlohmann::ordered_json;

}  // namespace splitray
