#include "splitray/io/mrc.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "splitray/core/error.h"
#include "splitray/io/amended_array.h"
#include "splitray/io/number_table.h"
#include "splitray/io/raw_array.h"

namespace splitray {
namespace {

// The words of the header (MRC2014; Cheng et al., 2015), by their offsets in bytes.
class MrcHeader {
 public:
  static constexpr Index kBytes = 1024;

  explicit MrcHeader(const Path& path) : path_(path) {
    InputFile(path).Read(0, bytes_);
    // Many writers leave out the machine's stamp, but only one byte order gives sizes and a mode
    // that are small.
    const auto small = [&](Index at) { return Integer(at) >= 0 && Integer(at) < 1 << 20; };
    swapped_ = !std::ranges::all_of(std::array{0, 4, 8, 12}, small) || Integer(12) > 0xFF;
  }

  Shape shape() const { return CheckedShape(path_, Shape{Integer(8), Integer(4), Integer(0)}); }

  Index data_offset() const {
    if (Integer(92) < 0)
      throw InputError("{} has a damaged MRC header; copy it again", path_.string());
    return kBytes + Integer(92);
  }

  SampleType type() const {
    using enum SampleType::Kind;
    // The standard's bytes are signed. IMOD's are only if its first flag is set, and older files
    // show by their stated maximum that they are not.
    const bool unsigned_bytes =
        is_imods() ? Integer(156) % 2 == 0 : Real(76) >= 0 && Real(80) > 127;
    switch (Integer(12)) {
      case 0:
        return {unsigned_bytes ? kUnsigned : kSigned, 1};
      case 1:
        return {kSigned, 2, swapped_};
      case 2:
        return {kFloat, 4, swapped_};
      case 6:
        return {kUnsigned, 2, swapped_};
      case 12:
        return {kFloat, 2, swapped_};
      default:
        throw InputError("{} has MRC mode {}; save it in mode 0, 1, 2, 6 or 12", path_.string(),
                         Integer(12));
    }
  }

  // IMOD stores a byte as signed by taking 128 from it.
  float offset() const { return Integer(12) == 0 && is_imods() && Integer(156) % 2 != 0 ? 128 : 0; }

  // In ångströms. Writers that do not know it give 0 or 1.
  std::optional<double> pitch() const {
    const double width = Real(40);
    const double pitch = width / static_cast<double>(std::max<Index>(Integer(28), 1));
    return pitch > 0 && pitch != 1 && std::isfinite(pitch) ? std::optional(pitch) : std::nullopt;
  }

 private:
  bool is_imods() const {
    constexpr Index kImodStamp = 1146047817;
    return Integer(152) == kImodStamp;
  }

  float Real(Index at) const {
    return std::bit_cast<float>(static_cast<std::int32_t>(Integer(at)));
  }

  Index Integer(Index at) const {
    std::array<char, 4> word{};
    std::copy_n(&bytes_[at], word.size(), word.begin());
    if (swapped_) std::ranges::reverse(word);
    return std::bit_cast<std::int32_t>(word);
  }

  Path path_;
  std::array<char, kBytes> bytes_{};
  bool swapped_ = false;
};

}  // namespace

bool IsMrc(const Path& path) {
  constexpr std::string_view kEndings[] = {".mrc", ".mrcs", ".st", ".ali", ".preali", ".rec"};
  const std::string head = InputFile(path).Head(212);
  return (head.size() == 212 && head.substr(208, 3) == "MAP" &&
          head.find('\0') != std::string::npos) ||
         std::ranges::count(kEndings, EndingOf(path)) > 0;
}

ArrayPtr OpenMrc(const Path& path) {
  const MrcHeader header(path);
  return Amended(OpenRawArray(path, header.data_offset(), header.shape(), header.type()),
                 {.offset = header.offset()});
}

RawScan OpenMrcScan(const Path& path, const std::string& /*variable*/) {
  RawScan scan = RawScan::OfArray(OpenMrc(path), "MRC");
  scan.geometry.pitch = MrcHeader(path).pitch();
  if (scan.geometry.pitch) scan.geometry.length_unit = "angstrom";
  // The .tlt holds the refined angles.
  for (const char* const ending : {".tlt", ".rawtlt", ".TLT", ".RAWTLT"}) {
    const Path tilts = Path(path).replace_extension(ending);
    if (std::error_code ignored; !std::filesystem::exists(tilts, ignored)) continue;
    scan.angles = NumberTable::Parse(tilts.string(), ReadTextFile(tilts)).AsAngles(tilts.string());
    scan.format += ", with " + tilts.filename().string();
    break;
  }
  return scan;
}

}  // namespace splitray
