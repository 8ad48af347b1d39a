#pragma once

// Reading and writing by format. Inputs are told by their content, and outputs by their ending.

#include <memory>
#include <vector>

#include "splitray/io/file.h"
#include "splitray/io/image_info.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/phantom/phantom.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// `variable` names the array, in a file that may hold several.
RawScan OpenScan(const Path& path, const std::string& variable = "");
ArrayPtr OpenArray(const Path& path);

Stack ReadStack(const Path& path);
// Refuses a stack of several.
Image ReadImage(const Path& path);
ImageInfo ReadImageInfo(const Path& path);

// One row or one column of numbers, in the file's own unit.
std::vector<double> ReadAngles(const Path& path);

// A built-in phantom's name, a phantom text file, or an image.
std::unique_ptr<Phantom> OpenPhantom(const std::string& name_or_path);

// Writers take the path to write to, which may be a temporary one.
using ImageWriter = void (*)(const Path&, const ArraySource&, const ImageInfo&);
using ScanWriter = void (*)(const Path&, const RawScan&, const std::string& command);

// These throw an InputError that lists the endings if `path` has none of them.
// A .png shows the middle slice between its 0.1 and 99.9 percentiles.
ImageWriter ImageWriterFor(const Path& path);
// Only .h5 keeps the geometry and the truth. The scan has one detector row.
ScanWriter ScanWriterFor(const Path& path);

// Adds the images to `outputs` once for each path, in the format of its ending.
void StageImages(StagedOutputs& outputs, const std::vector<Path>& paths, const ArraySource& images,
                 const ImageInfo& info);

}  // namespace splitray
