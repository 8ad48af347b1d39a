#include "splitray/io/formats/hdf5/hdf5_storage.h"

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cstdlib>
#include <set>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/text.h"

namespace splitray::hdf5 {
namespace {

using Extents = std::array<hsize_t, H5S_MAX_RANK>;

// get(buffer, its size) writes the name.
template <typename Get>
std::string NameFrom(Get get) {
  std::array<char, 4096> name{};
  get(name.data(), name.size() - 1);
  return name.data();
}

// Where HDF5 looks for a file that another names. Empty if it is in none of those places.
Path FindSource(const Path& from, const Path& name) {
  std::error_code ignored;
  const Path beside = from.parent_path();
  const Path relative = name.is_absolute() ? name.filename() : name;
  std::vector<Path> places = {beside / name, beside / relative, relative,
                              std::filesystem::canonical(from, ignored).parent_path() / relative};
  for (const char* const variable : {"HDF5_VDS_PREFIX", "HDF5_EXT_PREFIX"}) {
    if (const char* const folders = std::getenv(variable)) {
      for (const std::string_view folder : Split(folders, ':')) places.push_back(folder / relative);
    }
  }
  for (const Path& path : places) {
    if (std::filesystem::exists(path, ignored)) return path;
  }
  return {};
}

// The files that hold a dataset's values, if its own does not.
void AddStorageFiles(const Path& from, hid_t dataset, std::set<Path>& files) {
  const Hdf5Handle properties = Own(H5Dget_create_plist(dataset));
  if (!properties) return;
  for (int i = 0; i < H5Pget_external_count(*properties); ++i) {
    files.insert(NameFrom([&](char* text, size_t size) {
      H5Pget_external(*properties, i, size, text, nullptr, nullptr);
    }));
  }
  size_t sources = 0;
  if (H5Pget_layout(*properties) == H5D_VIRTUAL) H5Pget_virtual_count(*properties, &sources);
  for (size_t i = 0; i < sources; ++i) {
    const std::string pattern = NameFrom(
        [&](char* text, size_t size) { H5Pget_virtual_filename(*properties, i, text, size); });
    // %b stands for 0, 1, 2 and so on, for as long as there are such files.
    for (int block = 0;; ++block) {
      const std::string name = boost::replace_all_copy(pattern, "%b", std::to_string(block));
      const Path source = FindSource(from, boost::replace_all_copy(name, "%%", "%"));
      if (!source.empty()) files.insert(source);
      if (source.empty() || name == pattern) break;
    }
  }
}

// Those that one file names, by its external links and its datasets.
std::set<Path> FilesNamedBy(const Path& path) {
  struct Search {
    const Path& from;
    std::set<Path> files;
  } search = {path};
  const auto visit = [](hid_t root, const char* name, const H5L_info_t* link, void* state) {
    auto& [from, files] = *static_cast<Search*>(state);
    if (link->type == H5L_TYPE_EXTERNAL) {
      std::vector<char> value(link->u.val_size);
      const char* file = nullptr;
      if (H5Lget_val(root, name, value.data(), value.size(), H5P_DEFAULT) >= 0 &&
          H5Lunpack_elink_val(value.data(), value.size(), nullptr, &file, nullptr) >= 0)
        files.insert(FindSource(from, file));
    } else if (link->type == H5L_TYPE_HARD) {
      if (const Hdf5Handle dataset = Own(H5Dopen2(root, name, H5P_DEFAULT)))
        AddStorageFiles(from, *dataset, files);
    }
    return herr_t{0};
  };
  if (const Hdf5Handle file = OpenToRead(path))
    H5Lvisit(*file, H5_INDEX_NAME, H5_ITER_NATIVE, visit, &search);
  return search.files;
}

// A virtual dataset's sources may be virtual too, to a bounded depth.
// NOLINTBEGIN(misc-no-recursion)
class StorageCheck {
 public:
  void Check(const std::string& where, hid_t dataset, int depth) {
    constexpr int kDeepest = 16;
    const Hdf5Handle properties = Own(H5Dget_create_plist(dataset));
    const Hdf5Handle space = Own(H5Dget_space(dataset));
    if (!properties || !space) throw InputError("{} {}", where, WhyItFailed());
    if (depth > kDeepest) throw InputError("{} draws on itself; mend its virtual sources", where);
    Dataset found = {where, dataset, *properties,
                     NameFrom([&](char* name, size_t size) { H5Fget_name(dataset, name, size); })};
    found.rank = H5Sget_simple_extent_dims(*space, found.sizes.data(), nullptr);
    found.values = static_cast<double>(H5Sget_simple_extent_npoints(*space));

    RequireFilters(found);
    if (H5Pget_layout(*properties) == H5D_VIRTUAL) return CheckSources(found, depth);
    if (H5Pget_external_count(*properties) > 0) return RequireRawFiles(found);
    RequireEnoughStored(found);
    NoteUnwritten(found, WrittenFrames(found));
  }

  std::vector<std::string> notes;

 private:
  struct Dataset {
    std::string where;
    hid_t id;
    hid_t properties;
    Path file;
    Extents sizes{};
    int rank = 0;
    double values = 0;
  };

  static void RequireFilters(const Dataset& dataset) {
    for (int i = 0; i < H5Pget_nfilters(dataset.properties); ++i) {
      H5Z_filter_t filter = 0;
      const std::string name = NameFrom([&](char* text, size_t size) {
        filter = H5Pget_filter2(dataset.properties, i, nullptr, nullptr, nullptr,
                                std::min<size_t>(size, 64), text, nullptr);
      });
      if (H5Zfilter_avail(filter) > 0) continue;
      throw InputError(
          "{} needs HDF5 filter {} {}, which is not installed; on Debian, install "
          "hdf5-filter-plugin, hdf5-filter-plugin-blosc-serial and bitshuffle, or else set "
          "HDF5_PLUGIN_PATH to its folder",
          dataset.where, filter, Quote(name));
    }
  }

  static void RequireEnoughStored(const Dataset& dataset) {
    constexpr double kMostCompression = 1e4;
    constexpr double kHarmlessBytes = 1 << 28;
    const double promised = sizeof(float) * dataset.values;
    if (promised < kHarmlessBytes) return;
    const auto stored = static_cast<double>(
        std::min<hsize_t>(H5Dget_storage_size(dataset.id), InputFile(dataset.file).size()));
    if (promised < kMostCompression * stored) return;
    throw InputError("{} promises {} of values, and holds {}; check that it was written to the end",
                     dataset.where, FormatBytes(promised), FormatBytes(stored));
  }

  static void RequireRawFiles(const Dataset& dataset) {
    if (std::getenv("HDF5_EXTFILE_PREFIX") != nullptr) return;
    double left = dataset.values * static_cast<double>(H5Tget_size(*Own(H5Dget_type(dataset.id))));
    for (int i = 0; i < H5Pget_external_count(dataset.properties) && left > 0; ++i) {
      off_t offset = 0;
      hsize_t room = 0;
      const std::string name = NameFrom([&](char* text, size_t size) {
        H5Pget_external(dataset.properties, i, size, text, &offset, &room);
      });
      const double needed = std::min(left, static_cast<double>(room));
      std::error_code error;
      const auto held = static_cast<double>(std::filesystem::file_size(name, error));
      if (error || held < static_cast<double>(offset) + needed) {
        throw InputError("{} keeps its values in {}, which is {}; copy that again", dataset.where,
                         Quote(name), error ? "missing" : "cut off");
      }
      left -= needed;
    }
  }

  // A frame counts as written if its first chunk is. Empty if that cannot be told.
  static std::vector<bool> WrittenFrames(const Dataset& dataset) {
    constexpr hsize_t kMostFrames = 1000000;
    if (dataset.rank < 2 || dataset.sizes[0] > kMostFrames) return {};
    std::vector<bool> written(dataset.sizes[0], H5Dget_storage_size(dataset.id) > 0);
    Extents chunk{};
    if (H5Pget_layout(dataset.properties) != H5D_CHUNKED ||
        H5Pget_chunk(dataset.properties, H5S_MAX_RANK, chunk.data()) < 0 || chunk[0] == 0)
      return written;
    for (Extents at{}; at[0] < dataset.sizes[0]; at[0] += chunk[0]) {
      hsize_t bytes = 0;
      if (H5Dget_chunk_storage_size(dataset.id, at.data(), &bytes) >= 0 && bytes > 0) continue;
      for (hsize_t i = at[0]; i < std::min(at[0] + chunk[0], dataset.sizes[0]); ++i)
        written[i] = false;
    }
    return written;
  }

  void NoteUnwritten(const Dataset& dataset, const std::vector<bool>& written) {
    constexpr size_t kMostNotes = 3;
    const auto first = std::find(written.begin(), written.end(), false);
    if (first == written.end() || notes.size() >= kMostNotes) return;
    notes.push_back(fmt::format(
        "{} of the {} frames of {} were never written, the first being frame {}; the scan may have "
        "been aborted, and --use-views can leave them out",
        std::count(first, written.end(), false), written.size(), dataset.where,
        first - written.begin()));
  }

  // HDF5 keeps every source open.
  void RequireRoomToOpen(const Dataset& dataset) const {
    constexpr rlim_t kForOthers = 32;
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || sources_.size() + kForOthers <= limit.rlim_cur)
      return;
    throw InputError(
        "{} draws on {} files or more, and only {} may be open at once; raise ulimit -n",
        dataset.where, sources_.size(), limit.rlim_cur);
  }

  void CheckSources(const Dataset& dataset, int depth) {
    size_t count = 0;
    H5Pget_virtual_count(dataset.properties, &count);
    constexpr hsize_t kMostFrames = 1000000;
    std::vector<bool> mapped(dataset.rank < 2 || dataset.sizes[0] > kMostFrames ? 0
                                                                                : dataset.sizes[0]);
    for (size_t i = 0; i < count; ++i) {
      const Hdf5Handle part = Own(H5Pget_virtual_vspace(dataset.properties, i));
      Extents first{};
      Extents last{};
      // A part with no end has no bounds, and may fill any frame.
      const hssize_t values = part ? H5Sget_select_npoints(*part) : -1;
      if (values < 0 || H5Sget_select_bounds(*part, first.data(), last.data()) < 0)
        last[0] = mapped.size();
      for (hsize_t frame = first[0]; frame <= last[0] && frame < mapped.size(); ++frame)
        mapped[frame] = true;
      CheckSource(dataset, i, values, depth);
    }
    RequireRoomToOpen(dataset);
    NoteUnwritten(dataset, mapped);
  }

  void CheckSource(const Dataset& dataset, size_t index, hssize_t values, int depth) {
    const std::string file = NameFrom([&](char* text, size_t size) {
      H5Pget_virtual_filename(dataset.properties, index, text, size);
    });
    const std::string name = NameFrom([&](char* text, size_t size) {
      H5Pget_virtual_dsetname(dataset.properties, index, text, size);
    });
    if ((file + name).find('%') != std::string::npos)
      return;  // A pattern, which ends where its files do.
    const Path path = file == "." ? dataset.file : FindSource(dataset.file, file);
    if (path.empty()) {
      if (std::getenv("HDF5_VDS_PREFIX") != nullptr) return;
      throw InputError("{} draws on {}, which is missing; copy that too", dataset.where,
                       Quote(file));
    }
    sources_.insert(path);
    const std::string source = fmt::format("{} in {}", name, path.string());
    if (checked_.contains(source)) return;

    const Hdf5Handle opened = OpenToRead(path);
    if (!opened)
      throw InputError("{} draws on {}, which {}", dataset.where, path.string(), WhyItFailed());
    const Hdf5Handle inner = Own(H5Dopen2(*opened, name.c_str(), H5P_DEFAULT));
    if (!inner) throw InputError("{} draws on {}, which {}", dataset.where, source, WhyItFailed());
    Check(source, *inner, depth + 1);
    if (H5Sget_simple_extent_npoints(*Own(H5Dget_space(*inner))) < values) {
      throw InputError(
          "{} draws on {}, which holds fewer values than it should; check that it was written to "
          "the end",
          dataset.where, source);
    }
    checked_.insert(source);
  }

  std::set<Path> sources_;
  std::set<std::string> checked_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

std::vector<std::string> CheckStorage(const std::string& where, hid_t dataset) {
  StorageCheck check;
  check.Check(where, dataset, 0);
  return check.notes;
}

std::vector<Path> LinkedFiles(const Path& path) {
  Begin();
  std::vector<Path> files = {path};
  std::set<Path> seen;
  for (size_t i = 0; i < files.size(); ++i) {
    for (const Path& named : FilesNamedBy(Path(files[i]))) {
      std::error_code missing;
      if (seen.insert(std::filesystem::canonical(named, missing)).second && !missing)
        files.push_back(named);
    }
  }
  return files;
}

}  // namespace splitray::hdf5
