#include "splitray/io/read.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/io/data_exchange.h"
#include "splitray/io/folder.h"
#include "splitray/io/hdf5_file.h"
#include "splitray/io/hdf5_layouts.h"
#include "splitray/io/matlab.h"
#include "splitray/io/mrc.h"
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

ArrayPtr OpenText(const Path& path) {
  if (!IsText(path)) {
    throw InputError(
        "{} is not HDF5, MATLAB, MRC, .npy, TIFF, PNG or text; save it as one of those",
        path.string());
  }
  Image image = NumberTable::Parse(path.string(), ReadTextFile(path)).AsImage(path.string());
  return InMemory(CheckedShape(path, Shape{1, image.rows, image.cols}), std::move(image.values));
}

constexpr InputFormat kHdf5 = {"HDF5", "\x89HDF", OpenHdf5Array, OpenHdf5Scan, ReadExchangeInfo};
constexpr InputFormat kMrc = {"MRC", "", OpenMrc, OpenMrcScan};
constexpr InputFormat kText = {"text", "", OpenText};

constexpr InputFormat kMarkedFormats[] = {
    kHdf5,
    {"MATLAB", "MATLAB 5.0 MAT", OpenMatlabArray, OpenMatlabScan},
    {"MATLAB", "MATLAB 7.3 MAT", OpenMatlabArray, OpenMatlabScan},
    {"NumPy array", kNpyMagic, OpenNpy},
    {"TIFF", "II*\0"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"TIFF", "MM\0*"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"BigTIFF", "II+\0"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"BigTIFF", "MM\0+"sv, OpenTiff, nullptr, ReadTiffInfo},
    {"PNG", "\x89PNG", OpenPng},
};

const InputFormat& FormatOf(const Path& path) {
  const std::string head = InputFile(path).Head(16);
  for (const InputFormat& format : kMarkedFormats) {
    if (head.starts_with(format.magic)) return format;
  }
  if (Hdf5Reader::Recognizes(path)) return kHdf5;  // Its mark may follow a block of the user's own.
  return IsMrc(path) ? kMrc : kText;
}

bool IsFolder(const Path& path) {
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored);
}

ArrayPtr OpenArrayFile(const Path& path) { return FormatOf(path).open_array(path); }

}  // namespace

RawScan OpenScan(const Path& path, const std::string& variable) {
  const std::string_view kind = IsFolder(path) ? "a folder" : FormatOf(path).name;
  if (!variable.empty() && kind != "HDF5" && kind != "MATLAB") {
    throw InputError("--variable applies to MATLAB and HDF5 files, and {} is {}; drop it",
                     path.string(), kind);
  }
  if (IsFolder(path)) return OpenFolderScan(path, OpenArrayFile);
  const InputFormat& format = FormatOf(path);
  if (format.open_scan != nullptr) return format.open_scan(path, variable);
  const ArrayPtr array = format.open_array(path);
  return RawScan::OfArray(array, std::string(format.name));
}

ArrayPtr OpenArray(const Path& path) {
  return IsFolder(path) ? OpenFolder(path, OpenArrayFile) : OpenArrayFile(path);
}

Stack ReadStack(const Path& path) { return AllFrames(path.string(), *OpenArray(path)); }

Image ReadImage(const Path& path) { return OnlyFrame(path.string(), *OpenArray(path)); }

ImageInfo ReadImageInfo(const Path& path) {
  const auto read = IsFolder(path) ? nullptr : FormatOf(path).read_info;
  return read != nullptr ? read(path) : ImageInfo{};
}

std::vector<double> ReadAngles(const Path& path) {
  if (&FormatOf(path) == &kText)
    return NumberTable::Parse(path.string(), ReadTextFile(path)).AsAngles(path.string());
  const Image image = ReadImage(path);
  return NumberTable{image.rows, image.cols, {image.values.begin(), image.values.end()}}.AsAngles(
      path.string());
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
  if (&FormatOf(path) != &kText) return std::make_unique<ImagePhantom>(ReadImage(path));
  return std::make_unique<ShapePhantom>(ShapePhantom::Parse(name_or_path, ReadTextFile(path)));
}

}  // namespace splitray
