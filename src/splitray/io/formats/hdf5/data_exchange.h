#pragma once

// Data Exchange HDF5, as APS and TomoPy use it. Our own scans and images are Data Exchange files
// with a few more attributes; docs/formats.md lists them.

#include "splitray/io/formats/hdf5/hdf5_file.h"
#include "splitray/io/image_info.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

bool IsDataExchange(const Hdf5Reader& file);

// Flats or darks, as (frame, y, x). Null if the dataset is missing or empty.
ArrayPtr OpenExchangeFrames(const Hdf5Reader& file, const std::string& dataset);

RawScan OpenExchangeScan(const Path& path);
// `scan` holds line integrals.
void WriteExchangeScan(const Path& path, const RawScan& scan, const std::string& command);

// The image in a file of ours or TomoPy's. Of a simulated scan, its truth.
ArrayPtr OpenExchangeImage(const Path& path);
ImageInfo ReadExchangeInfo(const Path& path);
void WriteExchangeImage(const Path& path, const ArraySource& images, const ImageInfo& info);

}  // namespace splitray
