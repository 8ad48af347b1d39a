#pragma once

// Tells which layout an HDF5 file has: Data Exchange, NXtomo, or just a dataset.

#include <string>

#include "splitray/io/file.h"
#include "splitray/io/formats/hdf5/hdf5_file.h"
#include "splitray/io/image_info.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// `variable` may name an NXtomo entry or a dataset. It may be empty if there is only one.
RawScan OpenHdf5Scan(const Path& path, const std::string& variable);
ArrayPtr OpenHdf5Array(const Path& path);

// The flats or darks of a scan. Null if the file gives no frames that role.
ArrayPtr OpenHdf5Frames(const Path& path, FrameRole role);

// Sets the scan's angles to that dataset, in its own units.
void TakeHdf5Angles(const Path& path, const std::string& name, RawScan& scan);

// Takes the beam's energy and its distance to the detector, each from the first of its datasets
// that gives one.
void TakeBeam(const Hdf5Reader& file, const std::vector<std::string>& energies,
              const std::vector<std::string>& distances, RawScan& scan);

// Data Exchange HDF5, as APS and TomoPy use it. Our own scans and images are Data Exchange files
// with a few more attributes; docs/formats.md lists them.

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
