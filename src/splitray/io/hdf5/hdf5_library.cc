#include "splitray/io/hdf5/hdf5_library.h"

namespace splitray::hdf5 {
namespace {

thread_local bool abandoning_handles = false;

}  // namespace

void AbandonHandles() { abandoning_handles = true; }

Hdf5Handle Own(hid_t id) {
  if (id < 0) return nullptr;
  return {new hid_t(id), [](const hid_t* owned) {
            if (!abandoning_handles) H5Idec_ref(*owned);
            delete owned;
          }};
}

void Begin() {
  abandoning_handles = false;
  H5dont_atexit();  // Its clean-up would close the abandoned ones.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5Handle FileAccess() {
  Hdf5Handle access = Own(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 10, 7)
  H5Pset_file_locking(*access, false, true);  // Many cluster file systems have no locks.
#endif
  return access;
}

Hdf5Handle SimpleSpace(const std::vector<hsize_t>& sizes) {
  return Own(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
}

Hdf5Handle SelectBlock(hid_t dataset, const Block& block) {
  Hdf5Handle space = Own(H5Dget_space(dataset));
  const int skipped = 3 - H5Sget_simple_extent_ndims(*space);
  const std::vector<hsize_t> begin(block.begin.begin() + skipped, block.begin.end());
  const std::vector<hsize_t> count(block.count.begin() + skipped, block.count.end());
  H5Sselect_hyperslab(*space, H5S_SELECT_SET, begin.data(), nullptr, count.data(), nullptr);
  return space;
}

Hdf5Handle SpaceOf(hid_t file_space, const Block& block) {
  return SimpleSpace(
      {block.count.end() - H5Sget_simple_extent_ndims(file_space), block.count.end()});
}

}  // namespace splitray::hdf5
