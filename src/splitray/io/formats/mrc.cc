#include "splitray/io/formats/mrc.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "splitray/core/error.h"
#include "splitray/core/sources/derived_arrays.h"
#include "splitray/core/text.h"
#include "splitray/core/version.h"
#include "splitray/io/formats/raw_array.h"
#include "splitray/io/image_info.h"
#include "splitray/io/sample_type.h"
#include "splitray/io/text/angle_table.h"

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

  // Along x, y or z, in ångströms. Writers that do not know it give 0.
  std::optional<double> Spacing(Index axis) const {
    const double width = Real(40 + 4 * axis);
    const double spacing = width / static_cast<double>(std::max<Index>(Integer(28 + 4 * axis), 1));
    return spacing > 0 && std::isfinite(spacing) ? std::optional(spacing) : std::nullopt;
  }

  // Others give 1.
  std::optional<double> pitch() const { return Spacing(0) == 1.0 ? std::nullopt : Spacing(0); }

  // The rest of the label that begins with `key`.
  std::optional<std::string> Label(std::string_view key) const {
    for (Index at = kMrcLabelsAt; at < kBytes; at += kMrcLabelBytes) {
      const std::string_view padded(&bytes_[at], kMrcLabelBytes);
      const std::string_view label = padded.substr(0, padded.find('\0'));
      if (label.starts_with(key)) return std::string(Trim(label.substr(key.size())));
    }
    return std::nullopt;
  }

  // A tool that changes the mode keeps the labels, which then no longer hold.
  std::optional<ValueScale> value_scale() const {
    if (Integer(12) != 6) return std::nullopt;
    return ParseValueScale(Label(kMrcOffsetLabel).value_or(""), Label(kMrcScaleLabel).value_or(""));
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
  const ArrayPtr stored = OpenRawArray(path, header.data_offset(), header.shape(), header.type());
  return WithScaleApplied(Amended(stored, {.offset = header.offset()}), header.value_scale());
}

ImageInfo ReadMrcInfo(const Path& path) {
  const MrcHeader header(path);
  ImageInfo info = {.value_scale = header.value_scale()};
  const std::optional<std::string> own_unit = header.Label(kMrcUnitLabel);
  const std::optional<double> width = own_unit ? header.Spacing(0) : header.pitch();
  if (!width) return info;
  info.length_unit = own_unit.value_or("angstrom");
  const double angstroms = AngstromsIn(info.length_unit);
  info.SetSpacing({header.Spacing(2).value_or(*width) / angstroms,
                   header.Spacing(1).value_or(*width) / angstroms, *width / angstroms});
  return info;
}

double AngstromsIn(std::string_view unit) {
  const LengthUnit* const known = FindLengthUnit(unit);
  return known != nullptr ? known->metres / 1e-10 : 1;
}

RawScan OpenMrcScan(const Path& path, const std::string& /*variable*/) {
  RawScan scan = RawScan::OfArray(OpenMrc(path), "MRC");
  const MrcHeader header(path);
  // Our own files say so where their lengths have no unit.
  if (header.Label(kMrcUnitLabel) != "") scan.geometry.pitch = header.pitch();
  if (scan.geometry.pitch) scan.geometry.length_unit = "angstrom";
  // The .tlt holds the refined angles.
  for (const char* const ending : {".tlt", ".rawtlt", ".TLT", ".RAWTLT"}) {
    const Path tilts = Path(path).replace_extension(ending);
    if (std::error_code ignored; !std::filesystem::exists(tilts, ignored)) continue;
    scan.angles = ParseAngles(tilts.string(), ReadTextFile(tilts), /*unit_from_heading=*/false);
    scan.format += ", with " + tilts.filename().string();
    break;
  }
  return scan;
}

namespace {

// Of the finite values. IMOD sets its contrast by these.
struct MrcStatistics {
  explicit MrcStatistics(const ArraySource& images) {
    double count = 0;
    double squares = 0;  // About the mean, by Chan's update.
    for (Index frame = 0; frame < images.shape()[0]; ++frame) {
      const Vector<double> values = images.Frame(frame).values.cast<double>();
      const Vector<bool> finite = values.isFinite();
      const auto added = static_cast<double>(finite.count());
      if (added == 0) continue;
      const double own_mean = finite.select(values, 0).sum() / added;
      const Vector<double> filled = finite.select(values, own_mean);
      least = count > 0 ? std::min(least, filled.minCoeff()) : filled.minCoeff();
      most = count > 0 ? std::max(most, filled.maxCoeff()) : filled.maxCoeff();
      squares += (filled - own_mean).square().sum() +
                 Square(own_mean - mean) * count * added / (count + added);
      count += added;
      mean += (own_mean - mean) * added / count;
    }
    deviation = count > 0 ? std::sqrt(squares / count) : 0;
  }

  double least = 0;
  double most = 0;
  double mean = 0;
  double deviation = 0;
};

std::vector<std::string> MrcLabels(const ImageInfo& info) {
  const LengthUnit* const unit = FindLengthUnit(info.length_unit);
  std::vector<std::string> labels = {
      fmt::format("Splitray {}", kVersion),
      fmt::format("{}{}", kMrcUnitLabel, unit != nullptr ? unit->symbol : info.length_unit)};
  if (info.value_scale) {
    labels.push_back(fmt::format("{}{}", kMrcOffsetLabel, info.value_scale->offset));
    labels.push_back(fmt::format("{}{}", kMrcScaleLabel, info.value_scale->scale));
  }
  return labels;
}

}  // namespace

void WriteMrc(const Path& path, const ArraySource& images, const ImageInfo& info) {
  std::string header(1024, '\0');
  const auto put = [&](Index at, auto word) { std::memcpy(&header[at], &word, sizeof(word)); };
  const auto integer = [&](Index at, Index value) { put(at, static_cast<std::int32_t>(value)); };
  const auto real = [&](Index at, double value) { put(at, static_cast<float>(value)); };

  for (Index axis = 0; axis < 3; ++axis) {  // x, y and z.
    const Index count = images.shape()[2 - axis] / (axis == 2 ? images.volumes() : 1);
    const double spacing = info.Spacing()[2 - axis] * AngstromsIn(info.length_unit);
    integer(4 * axis, images.shape()[2 - axis]);                // NX
    integer(28 + 4 * axis, count);                              // MX
    real(40 + 4 * axis, static_cast<double>(count) * spacing);  // CELLA
    real(52 + 4 * axis, 90);                                    // CELLB
    integer(64 + 4 * axis, axis + 1);                           // MAPC
  }
  integer(12, info.value_scale ? 6 : 2);                    // MODE
  const Index space_group = images.shape()[0] > 1 ? 1 : 0;  // A volume, or an image.
  integer(88, images.volumes() > 1 ? 401 : space_group);    // ISPG
  integer(108, 20140);                                      // NVERSION
  header.replace(208, 6, "MAP DD");  // And the stamp of little-endian numbers.

  const MrcStatistics statistics(images);
  const auto [offset, scale] = info.value_scale.value_or(ValueScale{0, 1});
  real(76, (statistics.least - offset) / scale);
  real(80, (statistics.most - offset) / scale);
  real(84, (statistics.mean - offset) / scale);
  real(216, statistics.deviation / scale);

  const std::vector<std::string> labels = MrcLabels(info);
  integer(220, std::ssize(labels));
  for (Index at = kMrcLabelsAt; std::string label : labels) {
    label.resize(kMrcLabelBytes, ' ');
    header.replace(at, kMrcLabelBytes, label);
    at += kMrcLabelBytes;
  }
  WriteRawArray(path, header, images, info.value_scale);
}

}  // namespace splitray
