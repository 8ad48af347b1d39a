#include "splitray/report/page.h"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "splitray/core/names.h"
#include "splitray/report/table.h"

namespace splitray {

std::string_view PagePart(std::string_view name) {
  static constexpr Named<std::string_view> kParts[] = {
#include "page_parts.inc"
  };
  return FindNamed(kParts, "part of the page", name).value;
}

std::string Base64(std::string_view bytes) {
  using namespace boost::archive::iterators;
  using Encoder = base64_from_binary<transform_width<const char*, 6, 8>>;
  std::string text(Encoder(bytes.data()), Encoder(bytes.data() + bytes.size()));
  text.append((4 - text.size() % 4) % 4, '=');
  return text;
}

std::string JsonForPage(const Json& json) {
  return boost::replace_all_copy(json.dump(-1, ' ', true, Json::error_handler_t::replace), "<",
                                 "\\u003c");
}

std::string NotesAsHtml(const std::vector<std::string>& notes) {
  std::string html;
  for (const std::string& note : notes)
    html += fmt::format("<p class=\"note\">Note: {}.</p>\n", EscapeHtml(note));
  return html;
}

}  // namespace splitray
