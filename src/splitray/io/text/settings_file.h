#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

struct SettingLine {
  Index number;  // From 1.
  std::string name;
  std::string value;  // Empty if the name stands alone.
};

// Lines of "name = value". White space, a colon, or a spreadsheet's tab, comma or semicolon may
// stand for the "=". Names lose their capitals and any leading "--", and "_" becomes "-". Values
// lose their quotes. Comments after "#" or a leading ";", and "[sections]", are passed over.
std::vector<SettingLine> ParseSettings(std::string_view text);

}  // namespace splitray
