#include "splitray/io/npy.h"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <fstream>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/raw_array.h"

namespace splitray {
namespace {

constexpr char kNativeOrder = std::endian::native == std::endian::little ? '<' : '>';

[[noreturn]] void RefuseNpyHeader(const Path& path) {
  throw InputError("{} has a damaged .npy header; save it again with numpy.save", path.string());
}

// The header is a Python dictionary. This returns the text from a key's value onwards.
std::string_view ValueOf(const Path& path, std::string_view header, std::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  const std::string_view value =
      colon == std::string_view::npos ? "" : Trim(header.substr(colon + 1));
  if (value.empty()) RefuseNpyHeader(path);
  return value;
}

SampleType ParseNpyType(const Path& path, std::string_view value) {
  using enum SampleType::Kind;
  const std::string_view code = value.substr(1, value.find(value.front(), 1) - 1);  // As in <f4.
  SampleType type = {.size = 0};
  if (code.size() == 3 && std::string_view("biuf").find(code[1]) != std::string_view::npos) {
    type = {.kind = code[1] == 'f' ? kFloat : (code[1] == 'i' ? kSigned : kUnsigned),
            .size = code[2] - '0',
            .swapped = (code[0] == '<' || code[0] == '>') && code[0] != kNativeOrder};
  }
  if (!type.IsSupported()) {
    throw InputError("{} holds values of type {}; save real numbers, as with .astype('float32')",
                     path.string(), Quote(code));
  }
  return type;
}

std::vector<Index> ParseNpySizes(const Path& path, std::string_view value) {
  if (!value.starts_with('(') || value.find(')') == std::string_view::npos) RefuseNpyHeader(path);
  std::vector<Index> sizes;
  for (std::string_view field : Split(value.substr(1, value.find(')') - 1), ',')) {
    field = Trim(field);
    if (field.ends_with('L')) field.remove_suffix(1);  // Python 2's long integers.
    if (!field.empty()) sizes.push_back(ParseInteger("a size in " + path.string(), field));
  }
  return sizes;
}

}  // namespace

ArrayPtr OpenNpy(const Path& path) {
  constexpr Index kMaxHeaderBytes = 1 << 20;
  const InputFile file(path);
  std::array<char, 12> preamble{};
  file.Read(0, preamble);
  const char version = preamble[kNpyMagic.size()];
  if (version < 1 || version > 3) RefuseNpyHeader(path);
  const Index header_start = version == 1 ? 10 : 12;
  Index length = 0;
  for (Index i = header_start - 1; i >= 8; --i) {
    length = length << 8 | static_cast<unsigned char>(preamble[i]);
  }
  if (length > kMaxHeaderBytes) RefuseNpyHeader(path);
  std::string header(length, '\0');
  file.Read(header_start, header);

  const SampleType type = ParseNpyType(path, ValueOf(path, header, "descr"));
  Shape shape = CheckedShape(path, ParseNpySizes(path, ValueOf(path, header, "shape")));
  const bool fortran_order = ValueOf(path, header, "fortran_order").starts_with("True");
  if (fortran_order) std::ranges::reverse(shape);
  const ArrayPtr stored = OpenRawArray(path, header_start + length, shape, type);
  return fortran_order ? Permute(stored, {2, 1, 0}) : stored;
}

void WriteNpy(const Path& path, const ArraySource& images) {
  const auto [slices, rows, cols] = images.shape();
  constexpr size_t kPreambleBytes = 10;
  constexpr size_t kHeaderBytes = 128 - kPreambleBytes;
  const std::string dictionary =
      fmt::format("{{'descr': '{}f4', 'fortran_order': False, 'shape': ({}{}, {}), }}",
                  kNativeOrder, slices > 1 ? fmt::format("{}, ", slices) : "", rows, cols);
  const std::string header = std::string(kNpyMagic) + std::string{1, 0, kHeaderBytes, 0} +
                             fmt::format("{:<{}}\n", dictionary, kHeaderBytes - 1);
  std::ofstream file(path, std::ios::binary);
  file << header;
  for (Index slice = 0; slice < slices && file; ++slice) {
    file.write(reinterpret_cast<const char*>(images.Frame(slice).values.data()),
               rows * cols * Index{sizeof(float)});
  }
  file.close();
  if (!file) ThrowWriteError(errno);
}

}  // namespace splitray
