#pragma once

// What the commands that show an image have in common.

#include "splitray/core/picture.h"
#include "splitray/flags/option_table.h"
#include "splitray/io/image_info.h"

namespace splitray {

template <typename Target>
OptionTable::Setter LowToHigh(Target& target) {
  return [&target](const std::string& flag, const std::string& value) {
    const std::vector<std::string_view> ends = Split(value, ':');
    if (ends.size() != 2) throw InputError("{} is {}; write LOW:HIGH", flag, Quote(value));
    target = Window{ParseNumber("the LOW of " + flag, ends[0]),
                    ParseNumber("the HIGH of " + flag, ends[1])};
  };
}

inline void AddScaleFlags(OptionTable& table, ImageInfo& info) {
  table.Add("pixel-size", "L", "the width of a pixel; from the file, else 1",
            Number(info.pixel_size));
  table.Add("length-unit", "NAME", "what that is in, such as mm; from the file",
            ShortWord(info.length_unit));
}

}  // namespace splitray
