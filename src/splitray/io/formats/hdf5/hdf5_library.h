#pragma once

// What the HDF5 reader and writer share of the C library.

#include <hdf5.h>

#include <vector>

#include "splitray/io/formats/hdf5/hdf5_file.h"

namespace splitray::hdf5 {

// Silences its traces. Call it before a file is opened.
void Begin();

Hdf5Handle Own(hid_t id);
// HDF5 can crash while closing a file that it could not write. After this, handles are abandoned,
// not closed, until the next file is opened.
void AbandonHandles();

Hdf5Handle FileAccess();
// Null if it fails.
Hdf5Handle OpenToRead(const Path& path);
// The cause of the last failure and its mend, as the end of a sentence about the file or dataset.
std::string WhyItFailed();

Hdf5Handle SimpleSpace(const std::vector<hsize_t>& sizes);
// A block of a dataset. Leading entries past its rank are ignored. In a dataset of rank 4, the
// first entry runs over two axes, and the block must lie within one volume.
Hdf5Handle SelectBlock(hid_t dataset, const Block& block);
// A memory space of the block's own shape, which spares HDF5 mapping it value by value.
Hdf5Handle SpaceOf(hid_t file_space, const Block& block);

}  // namespace splitray::hdf5
