#include "splitray/io/formats/npy.h"

#include <algorithm>
#include <bit>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/sources/derived_arrays.h"
#include "splitray/core/text.h"
#include "splitray/io/formats/raw_array.h"

namespace splitray {
namespace {

constexpr char kNativeOrder = std::endian::native == std::endian::little ? '<' : '>';

[[noreturn]] void RefuseNpyHeader(const std::string& source) {
  throw InputError("{} has a damaged .npy header; save it again with numpy.save", source);
}

// The header is a Python dictionary. This returns the text from a key's value onwards.
std::string_view ValueOf(const std::string& source, std::string_view header, std::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  const std::string_view value =
      colon == std::string_view::npos ? "" : Trim(header.substr(colon + 1));
  if (value.empty()) RefuseNpyHeader(source);
  return value;
}

std::vector<Index> ParseNpySizes(const std::string& source, std::string_view value) {
  if (!value.starts_with('(') || value.find(')') == std::string_view::npos) RefuseNpyHeader(source);
  std::vector<Index> sizes;
  for (std::string_view field : Split(value.substr(1, value.find(')') - 1), ',')) {
    field = Trim(field);
    if (field.ends_with('L')) field.remove_suffix(1);  // Python 2's long integers.
    if (!field.empty()) sizes.push_back(ParseInteger("a size in " + source, field));
  }
  return sizes;
}

}  // namespace

std::optional<SampleType> SampleTypeOfNumpyCode(std::string_view code) {
  using enum SampleType::Kind;
  if (code.size() != 3 || std::string_view("biuf").find(code[1]) == std::string_view::npos)
    return std::nullopt;
  const SampleType type = {
      .kind = code[1] == 'f' ? kFloat : (code[1] == 'i' ? kSigned : kUnsigned),
      .size = code[2] - '0',
      .swapped = (code[0] == '<' || code[0] == '>') && code[0] != kNativeOrder};
  return type.IsSupported() ? std::optional(type) : std::nullopt;
}

NpyHeader ReadNpyHeader(const ByteSource& bytes) {
  constexpr Index kMaxHeaderBytes = 1 << 20;
  std::array<char, 12> preamble{};
  bytes.read(0, preamble);
  const char version = preamble[kNpyMagic.size()];
  if (version < 1 || version > 3) RefuseNpyHeader(bytes.name);
  const Index start = version == 1 ? 10 : 12;
  Index length = 0;
  for (Index i = start - 1; i >= 8; --i) {
    length = length << 8 | static_cast<unsigned char>(preamble[i]);
  }
  if (length > kMaxHeaderBytes) RefuseNpyHeader(bytes.name);
  std::string text(length, '\0');
  bytes.read(start, text);

  const std::string_view quoted = ValueOf(bytes.name, text, "descr");
  return {.type_code = std::string(quoted.substr(1, quoted.find(quoted.front(), 1) - 1)),
          .sizes = ParseNpySizes(bytes.name, ValueOf(bytes.name, text, "shape")),
          .fortran_order = ValueOf(bytes.name, text, "fortran_order").starts_with("True"),
          .bytes = start + length};
}

ArrayPtr OpenNpyBytes(const ByteSource& bytes) {
  const NpyHeader header = ReadNpyHeader(bytes);
  const std::optional<SampleType> type = SampleTypeOfNumpyCode(header.type_code);
  if (!type) {
    throw InputError("{} holds values of type {}; save real numbers, as with .astype('float32')",
                     bytes.name, Quote(header.type_code));
  }
  auto [shape, volumes] = SeriesShape::Checked(bytes.name, header.sizes);
  if (header.fortran_order && volumes > 1)
    throw InputError("{} has four axes in Fortran order; save it after numpy.ascontiguousarray",
                     bytes.name);
  if (header.fortran_order) std::ranges::reverse(shape);
  const ArrayPtr stored = OpenRawArray(bytes, header.bytes, shape, *type);
  return header.fortran_order ? Permute(stored, {2, 1, 0}) : Amended(stored, {.volumes = volumes});
}

ArrayPtr OpenNpy(const Path& path) { return OpenNpyBytes(ByteSource::OfFile(path)); }

void WriteNpy(const Path& path, const ArraySource& images) {
  constexpr size_t kPreambleBytes = 10;
  constexpr size_t kHeaderBytes = 128 - kPreambleBytes;
  const std::string dictionary =
      fmt::format("{{'descr': '{}f4', 'fortran_order': False, 'shape': ({}), }}", kNativeOrder,
                  fmt::join(SizesToStore(images), ", "));
  const std::string header = std::string(kNpyMagic) + std::string{1, 0, kHeaderBytes, 0} +
                             fmt::format("{:<{}}\n", dictionary, kHeaderBytes - 1);
  WriteRawArray(path, header, images, std::nullopt);
}

}  // namespace splitray
