#include "splitray/io/formats.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/text.h"
#include "splitray/io/data_exchange.h"
#include "splitray/io/hdf5_file.h"
#include "splitray/io/matlab.h"
#include "splitray/io/npy.h"
#include "splitray/io/number_table.h"
#include "splitray/io/png.h"
#include "splitray/io/tiff.h"
#include "splitray/phantom/image_phantom.h"
#include "splitray/phantom/shape_phantom.h"

namespace splitray {
namespace {

using namespace std::string_view_literals;

struct InputFormat {
  std::string_view name;
  std::string_view magic;
  ArrayPtr (*open_array)(const Path&);
  // Null where the format holds a bare array.
  RawScan (*open_scan)(const Path&, const std::string& variable) = nullptr;
  ImageInfo (*read_info)(const Path&) = nullptr;
};

constexpr InputFormat kInputFormats[] = {
    {"HDF5", "\x89HDF", OpenExchangeImage, OpenExchangeScan, ReadExchangeInfo},
    {"NumPy array", kNpyMagic, OpenNpy},
    {"TIFF", "II*\0"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"TIFF", "MM\0*"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"BigTIFF", "II+\0"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"BigTIFF", "MM\0+"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"PNG", "\x89PNG", OpenPng},
    {"MATLAB", "MATLAB ", OpenMatlabArray, OpenMatlabScan},
};

const InputFormat* DetectFormat(const Path& path) {
  const std::string head = InputFile(path).Head(16);
  for (const InputFormat& format : kInputFormats) {
    if (head.starts_with(format.magic)) return &format;
  }
  // HDF5's signature may follow a block of the user's own.
  return Hdf5Reader::Recognizes(path) ? &kInputFormats[0] : nullptr;
}

const InputFormat& RequireFormat(const Path& path) {
  const InputFormat* format = DetectFormat(path);
  if (format == nullptr) {
    throw InputError("{} is not HDF5, MATLAB, .npy, TIFF or PNG; save it as one of those",
                     path.string());
  }
  return *format;
}

void WriteNpyImage(const Path& path, const Stack& images, const ImageInfo& /*info*/) {
  WriteNpy(path, images);
}

void WritePngImage(const Path& path, const Stack& images, const ImageInfo& info) {
  const Image& middle = images[(images.size() - 1) / 2];
  WriteFile(path, EncodePng(GreyPicture(middle, Window::OfPercentiles(middle)), info.command));
}

template <ImageWriter kWrite>
void WriteSinogram(const Path& path, const RawScan& scan, const std::string& command) {
  kWrite(path, {Permute(scan.projections, {1, 0, 2})->Frame(0)}, {.command = command});
}

struct OutputFormat {
  std::string_view name;  // The ending.
  ImageWriter write_image;
  ScanWriter write_scan;
};

constexpr OutputFormat kOutputFormats[] = {
    {".tif", WriteTiff, WriteSinogram<WriteTiff>},
    {".tiff", WriteTiff, WriteSinogram<WriteTiff>},
    {".npy", WriteNpyImage, WriteSinogram<WriteNpyImage>},
    {".h5", WriteExchangeImage, WriteExchangeScan},
    {".hdf5", WriteExchangeImage, WriteExchangeScan},
    {".png", WritePngImage, WriteSinogram<WritePngImage>},
};

const OutputFormat& OutputFormatOf(const Path& path) {
  const auto* format = std::ranges::find(kOutputFormats, EndingOf(path), &OutputFormat::name);
  if (format == std::end(kOutputFormats)) {
    throw InputError("the ending of {} names no format; end it with one of {}", path.string(),
                     fmt::join(NamesIn(kOutputFormats), ", "));
  }
  return *format;
}

NumberTable ReadNumberTable(const Path& path) {
  if (DetectFormat(path) == nullptr) return NumberTable::Parse(path.string(), ReadTextFile(path));
  const Image image = ReadImage(path);
  return {image.rows, image.cols, {image.values.begin(), image.values.end()}};
}

}  // namespace

RawScan OpenScan(const Path& path, const std::string& variable) {
  const InputFormat& format = RequireFormat(path);
  if (format.open_scan != nullptr) return format.open_scan(path, variable);
  if (!variable.empty()) {
    throw InputError("--variable applies to MATLAB and HDF5 files, and {} is {}; drop it",
                     path.string(), format.name);
  }
  const ArrayPtr array = format.open_array(path);
  return RawScan::OfArray(std::string(format.name), array);
}

ArrayPtr OpenArray(const Path& path) { return RequireFormat(path).open_array(path); }

Stack ReadStack(const Path& path) {
  const ArrayPtr array = OpenArray(path);
  const auto [frames, rows, cols] = array->shape();
  RequireMemory("reading " + path.string(),
                sizeof(float) * static_cast<double>((frames + 2) * rows * cols), "crop or bin it");
  Stack images;
  for (Index frame = 0; frame < frames; ++frame) images.push_back(array->Frame(frame));
  return images;
}

Image ReadImage(const Path& path) {
  if (const Index frames = OpenArray(path)->shape()[0]; frames != 1) {
    throw InputError("{} holds {} slices where one is needed; save one of them", path.string(),
                     frames);
  }
  return std::move(ReadStack(path).front());
}

ImageInfo ReadImageInfo(const Path& path) {
  const InputFormat& format = RequireFormat(path);
  return format.read_info != nullptr ? format.read_info(path) : ImageInfo{};
}

std::vector<double> ReadAngles(const Path& path) {
  NumberTable table = ReadNumberTable(path);
  if (table.rows != 1 && table.cols != 1) {
    throw InputError(
        "{} has {} rows of {} numbers; write the angles as one row or one column, with decimal "
        "points, not commas",
        path.string(), table.rows, table.cols);
  }
  return std::move(table.values);
}

std::unique_ptr<Phantom> OpenPhantom(const std::string& name_or_path) {
  const Path path = name_or_path;
  const bool is_name = !path.has_extension() && !path.has_parent_path();
  std::error_code ignored;
  if (is_name && (std::ranges::count(BuiltInPhantoms(), name_or_path, &BuiltInPhantom::name) > 0 ||
                  !std::filesystem::exists(path, ignored))) {
    const BuiltInPhantom& phantom = FindNamed(BuiltInPhantoms(), "phantom", name_or_path);
    return std::make_unique<ShapePhantom>(ShapePhantom::Parse(phantom.name, phantom.text));
  }
  if (DetectFormat(path) != nullptr) return std::make_unique<ImagePhantom>(ReadImage(path));
  return std::make_unique<ShapePhantom>(ShapePhantom::Parse(name_or_path, ReadTextFile(path)));
}

ImageWriter ImageWriterFor(const Path& path) { return OutputFormatOf(path).write_image; }
ScanWriter ScanWriterFor(const Path& path) { return OutputFormatOf(path).write_scan; }

void StageImages(StagedOutputs& outputs, const std::vector<Path>& paths, const Stack& images,
                 const ImageInfo& info) {
  for (const Path& path : paths) {
    outputs.Add(path,
                [&](const Path& temporary) { ImageWriterFor(path)(temporary, images, info); });
  }
}

}  // namespace splitray
