#pragma once

// What our self-contained pages are made with.

#include <string>
#include <string_view>
#include <vector>

#include "splitray/io/json.h"

namespace splitray {

// The text of a file in one of the page folders, by its name without the ending.
std::string_view PagePart(std::string_view name);

std::string Base64(std::string_view bytes);

// For a script element. With no "<" in it, no text can end that element.
std::string JsonForPage(const Json& json);

std::string NotesAsHtml(const std::vector<std::string>& notes);

}  // namespace splitray
