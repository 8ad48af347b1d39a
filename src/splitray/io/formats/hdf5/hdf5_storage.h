#pragma once

#include <string>
#include <vector>

#include "splitray/io/formats/hdf5/hdf5_library.h"

namespace splitray::hdf5 {

// HDF5 reads as zeros whatever it cannot find: chunks that were never written, the end of a raw
// file, and any source of a virtual dataset that will not open. This throws an InputError if some
// values of the dataset cannot be read, and returns notes on frames that were never written.
// `where` names the dataset.
std::vector<std::string> CheckStorage(const std::string& where, hid_t dataset);

// The file, and all that it draws on through external links, virtual datasets and raw storage,
// however indirectly.
std::vector<Path> LinkedFiles(const Path& path);

}  // namespace splitray::hdf5
