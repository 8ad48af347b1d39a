#include "splitray/io/formats/hdf5/hdf5_library.h"

#include <dlfcn.h>

#include <array>
#include <cstdlib>
#include <mutex>

#include "splitray/core/names.h"

namespace splitray::hdf5 {
namespace {

thread_local bool abandoning_handles = false;
thread_local std::string last_failure;

// The package hdf5plugin keeps its filters in a folder of its own: in the active environment, or
// in the one that holds this program or module.
void AddPluginFolders() {
  std::vector<Path> packages;
  std::error_code ignored;
  if (Dl_info self{}; dladdr(reinterpret_cast<void*>(&AddPluginFolders), &self) != 0) {
    const Path folder = std::filesystem::absolute(self.dli_fname, ignored).parent_path();
    packages = {folder / "..", folder / "../.."};
    // A wheel carries filters that are linked to its own copy of HDF5.
    for (const Path& own : {folder / "hdf5-filters", folder / "../hdf5-filters"}) {
      if (std::filesystem::is_directory(own, ignored)) H5PLprepend(own.c_str());
    }
  }
  for (const char* const name : {"VIRTUAL_ENV", "CONDA_PREFIX"}) {
    const char* const prefix = std::getenv(name);
    if (prefix == nullptr) continue;
    for (const auto& python : std::filesystem::directory_iterator(Path(prefix) / "lib", ignored))
      packages.push_back(python.path() / "site-packages");
  }
  std::vector<Path> folders = {H5_DEFAULT_PLUGINDIR};  // HDF5_PLUGIN_PATH would hide it.
  for (const Path& folder : packages) folders.push_back(folder / "hdf5plugin/plugins");
  for (const Path& folder : folders) {
    if (std::filesystem::is_directory(folder, ignored)) H5PLappend(folder.c_str());
  }
}

// HDF5 1.10 opens linked files with locks, whatever their parent was told, and takes one that is
// locked for one that is empty. Only this variable reaches those, and it is read once.
void StartWithoutLocks() {
  constexpr const char* kLocking = "HDF5_USE_FILE_LOCKING";
  const bool unset = std::getenv(kLocking) == nullptr;
  if (unset) setenv(kLocking, "FALSE", 0);
  H5Fis_hdf5("/dev/null");  // Any call on a file starts that part of the library.
  if (unset) unsetenv(kLocking);
}

// All of the messages of the last failure.
std::string ErrorText() {
  std::string text;
  const auto add = [](unsigned /*depth*/, const H5E_error2_t* error, void* all) -> herr_t {
    if (error->desc != nullptr) static_cast<std::string*>(all)->append(error->desc).append("\n");
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, add, &text);
  return text;
}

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
  static std::once_flag once;
  std::call_once(once, [] {
    StartWithoutLocks();
    AddPluginFolders();
  });
}

Hdf5Handle OpenToRead(const Path& path) {
  const Hdf5Handle access = FileAccess();
  hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, *access);
  if (file < 0 && ErrorText().find("already open for write") != std::string::npos)
    file = H5Fopen(path.c_str(), H5F_ACC_RDONLY | H5F_ACC_SWMR_READ, *access);
  last_failure = file < 0 ? ErrorText() : "";  // Closing `access` clears the library's own record.
  return Own(file);
}

std::string WhyItFailed() {
  constexpr Named<std::string_view> kCauses[] = {
      {"Too many open files", "needs more open files than are allowed; raise ulimit -n"},
      {"Permission denied",
       "may not be read by you; change its permissions, and those of any file that it links to"},
      {"unable to lock",
       "is locked by another program; close it there, or unset HDF5_USE_FILE_LOCKING"},
      {"already open for write",
       "is marked as being written; close its writer, or if that has died, run h5clear -s on it"},
      {"version number",
       "is in a newer HDF5 format than this build reads, or else is damaged; save it with h5py's "
       "libver='v110' or its default"},
      {"external file", "links to a file that is missing or cannot be opened; copy that too"},
      {"doesn't exist", "is missing; check the links that lead to it"}};
  const std::string text = std::exchange(last_failure, {}) + ErrorText();
  for (const auto& [sign, cause] : kCauses) {
    if (text.find(sign) != std::string::npos) return std::string(cause);
  }
  return "is damaged or cut off; copy it again";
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
  std::array<hsize_t, 4> sizes{};
  const int rank = H5Sget_simple_extent_dims(*space, sizes.data(), nullptr);
  std::vector<hsize_t> begin(block.begin.end() - std::min(rank, 3), block.begin.end());
  std::vector<hsize_t> count(block.count.end() - std::min(rank, 3), block.count.end());
  if (rank == 4) {
    begin = {begin[0] / sizes[1], begin[0] % sizes[1], begin[1], begin[2]};
    count.insert(count.begin(), 1);
  }
  H5Sselect_hyperslab(*space, H5S_SELECT_SET, begin.data(), nullptr, count.data(), nullptr);
  return space;
}

Hdf5Handle SpaceOf(hid_t file_space, const Block& block) {
  const std::array<Index, 4> sizes = {1, block.count[0], block.count[1], block.count[2]};
  return SimpleSpace({sizes.end() - H5Sget_simple_extent_ndims(file_space), sizes.end()});
}

}  // namespace splitray::hdf5
