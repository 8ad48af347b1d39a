#include "splitray/io/formats/png.h"

#include <png.h>

#include <array>
#include <cstring>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/version.h"
#include "splitray/io/formats/inflater.h"

namespace splitray {
namespace {

// libpng leaves by longjmp on an error, so `steps` must own nothing that needs destroying.
template <typename Steps>
bool TryPng(png_structp png, Steps steps) {
  if (setjmp(png_jmpbuf(png)) != 0) return false;
  steps();
  return true;
}

void LeavePngQuietly(png_structp png, png_const_charp /*message*/) { png_longjmp(png, 1); }
void IgnorePngWarning(png_structp /*png*/, png_const_charp /*message*/) {}

struct PngReader {
  ~PngReader() { png_destroy_read_struct(&png, &info, nullptr); }

  png_structp png =
      png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, LeavePngQuietly, IgnorePngWarning);
  png_infop info = png_create_info_struct(png);
};

struct PngWriter {
  ~PngWriter() { png_destroy_write_struct(&png, &info); }

  png_structp png =
      png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, LeavePngQuietly, IgnorePngWarning);
  png_infop info = png_create_info_struct(png);
};

void TakePngBytes(png_structp png, png_bytep bytes, size_t count) {
  auto& unread = *static_cast<std::string_view*>(png_get_io_ptr(png));
  if (count > unread.size()) png_error(png, "cut off");
  std::memcpy(bytes, unread.data(), count);
  unread.remove_prefix(count);
}

void AppendPngBytes(png_structp png, png_bytep bytes, size_t count) {
  static_cast<std::string*>(png_get_io_ptr(png))->append(bytes, bytes + count);
}

std::vector<png_bytep> RowPointers(std::vector<png_byte>& bytes, Index rows) {
  std::vector<png_bytep> pointers(rows);
  for (Index row = 0; row < rows; ++row) pointers[row] = &bytes[row * (bytes.size() / rows)];
  return pointers;
}

}  // namespace

ArrayPtr OpenPng(const Path& path) {
  constexpr double kMostExpansion = 32 * kMostDeflation;  // One bit may index a 32-bit colour.
  const InputFile file(path);
  const std::string bytes = file.Head(file.size());
  std::string_view unread = bytes;
  const PngReader reader;
  png_structp png = reader.png;
  const auto require = [&](bool sound) {
    if (!sound) throw InputError("{} is a damaged or cut-off PNG; copy it again", path.string());
  };
  require(TryPng(png, [&] {
    png_set_read_fn(png, &unread, TakePngBytes);
    png_read_info(png, reader.info);
    png_set_expand(png);
    png_set_strip_alpha(png);
    png_set_interlace_handling(png);
    png_read_update_info(png, reader.info);
  }));
  const Shape shape = CheckedShape(path, Shape{1, png_get_image_height(png, reader.info),
                                               png_get_image_width(png, reader.info)});
  const size_t size = shape[1] * png_get_rowbytes(png, reader.info);
  require(static_cast<double>(size) < kMostExpansion * static_cast<double>(file.size()));
  RequireMemory("reading " + path.string(), 5 * static_cast<double>(size), "scale it down");
  std::vector<png_byte> samples(size);
  std::vector<png_bytep> rows = RowPointers(samples, shape[1]);
  require(TryPng(png, [&] { png_read_image(png, rows.data()); }));

  const int channels = png_get_channels(png, reader.info);
  const bool wide = png_get_bit_depth(png, reader.info) == 16;
  Vector<float> values = Vector<float>::Zero(shape[1] * shape[2]);
  for (Index i = 0; i < values.size() * channels; ++i) {
    values[i / channels] +=
        static_cast<float>(wide ? samples[2 * i] << 8 | samples[2 * i + 1] : samples[i]);
  }
  return InMemory(shape, values / static_cast<float>(channels));
}

std::string EncodePng(const Picture& picture, const std::string& comment) {
  std::vector<png_byte> samples;
  for (const std::uint16_t sample : picture.samples) {
    if (picture.bits == 16) samples.push_back(sample >> 8);
    samples.push_back(sample & 0xFF);
  }
  std::vector<png_bytep> rows = RowPointers(samples, picture.rows);
  std::array<std::string, 4> strings = {"Software", fmt::format("Splitray {}", kVersion), "Comment",
                                        comment};
  std::array<png_text, 2> texts{};
  for (size_t i = 0; i < texts.size(); ++i) {
    texts[i].compression = PNG_ITXT_COMPRESSION_NONE;
    texts[i].key = strings[2 * i].data();
    texts[i].text = strings[2 * i + 1].data();
  }

  std::string bytes;
  const PngWriter writer;
  const bool written = TryPng(writer.png, [&] {
    png_set_write_fn(writer.png, &bytes, AppendPngBytes, nullptr);
    png_set_compression_level(writer.png, 3);
    png_set_IHDR(writer.png, writer.info, picture.cols, picture.rows, picture.bits,
                 picture.channels == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_text(writer.png, writer.info, texts.data(), comment.empty() ? 1 : 2);
    png_set_rows(writer.png, writer.info, rows.data());
    png_write_png(writer.png, writer.info, PNG_TRANSFORM_IDENTITY, nullptr);
  });
  if (!written) throw SystemError("a {} x {} PNG could not be encoded", picture.rows, picture.cols);
  return bytes;
}

}  // namespace splitray
