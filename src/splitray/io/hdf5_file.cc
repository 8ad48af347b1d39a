#include "splitray/io/hdf5_file.h"

#include <hdf5.h>

#include <array>
#include <cerrno>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

// HDF5 can crash while closing a file that it could not write. So after a failed write, handles are
// abandoned, not closed, until the next file is opened.
thread_local bool abandoning_handles = false;

Hdf5Handle Own(hid_t id) {
  if (id < 0) return nullptr;
  return {new hid_t(id), [](const hid_t* owned) {
            if (!abandoning_handles) H5Idec_ref(*owned);
            delete owned;
          }};
}

void BeginHdf5() {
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

// The part of a dataset that begins at `begin`. Leading entries past its rank are ignored.
Hdf5Handle SelectBlock(hid_t dataset, const Block& block) {
  Hdf5Handle space = Own(H5Dget_space(dataset));
  const int skipped = 3 - H5Sget_simple_extent_ndims(*space);
  const std::vector<hsize_t> begin(block.begin.begin() + skipped, block.begin.end());
  const std::vector<hsize_t> count(block.count.begin() + skipped, block.count.end());
  H5Sselect_hyperslab(*space, H5S_SELECT_SET, begin.data(), nullptr, count.data(), nullptr);
  return space;
}

// A memory space of the block's own shape spares HDF5 mapping it value by value.
Hdf5Handle SpaceOf(hid_t file_space, const Block& block) {
  return SimpleSpace(
      {block.count.end() - H5Sget_simple_extent_ndims(file_space), block.count.end()});
}

Hdf5Handle TextType() {
  Hdf5Handle type = Own(H5Tcopy(H5T_C_S1));
  H5Tset_size(*type, H5T_VARIABLE);
  H5Tset_cset(*type, H5T_CSET_UTF8);
  return type;
}

void RequireWritten(bool written) {
  if (written) return;
  abandoning_handles = true;
  ThrowWriteError(errno);
}

void RequireFilters(const std::string& where, hid_t dataset) {
  const Hdf5Handle properties = Own(H5Dget_create_plist(dataset));
  for (int i = 0; properties && i < H5Pget_nfilters(*properties); ++i) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter = H5Pget_filter2(*properties, i, nullptr, nullptr, nullptr,
                                               name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) <= 0) {
      throw InputError(
          "{} needs HDF5 filter {} {}, which is not installed; set HDF5_PLUGIN_PATH to its folder, "
          "or save the scan with gzip",
          where, filter, Quote(name.data()));
    }
  }
}

class Hdf5Array final : public ArraySource {
 public:
  Hdf5Array(std::string where, Hdf5Handle dataset, const Shape& shape)
      : where_(std::move(where)), dataset_(std::move(dataset)), shape_(shape) {}

  Shape shape() const override { return shape_; }

  Vector<float> Read(const Block& block) const override {
    Vector<float> values(block.size());
    const Hdf5Handle selection = SelectBlock(*dataset_, block);
    if (H5Dread(*dataset_, H5T_NATIVE_FLOAT, *SpaceOf(*selection, block), *selection, H5P_DEFAULT,
                values.data()) < 0) {
      throw InputError("{} is damaged; copy the file again", where_);
    }
    return values;
  }

 private:
  std::string where_;
  Hdf5Handle dataset_;
  Shape shape_;
};

}  // namespace

Hdf5Reader::Hdf5Reader(Path path) : path_(std::move(path)) {
  BeginHdf5();
  file_ = Own(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, *FileAccess()));
  if (!file_)
    throw InputError("{} is a damaged or cut-off HDF5 file; copy it again", path_.string());
}

bool Hdf5Reader::Recognizes(const Path& path) {
  BeginHdf5();
  return H5Fis_hdf5(path.c_str()) > 0;
}

bool Hdf5Reader::Has(const std::string& object) const {
  return H5Lexists(*file_, object.c_str(), H5P_DEFAULT) > 0;
}

std::vector<std::string> Hdf5Reader::Children(const std::string& group) const {
  std::vector<std::string> names;
  const auto keep = [](hid_t, const char* name, const H5L_info_t*, void* kept) -> herr_t {
    constexpr size_t kMostChildren = 100000;
    auto& all = *static_cast<std::vector<std::string>*>(kept);
    all.emplace_back(name);
    return all.size() < kMostChildren ? 0 : 1;
  };
  if (const Hdf5Handle opened = Own(H5Gopen2(*file_, group.c_str(), H5P_DEFAULT))) {
    H5Literate(*opened, H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &names);
  }
  return names;
}

bool Hdf5Reader::HoldsNumbers(const std::string& object) const {
  const Hdf5Handle dataset = Own(H5Dopen2(*file_, object.c_str(), H5P_DEFAULT));
  const Hdf5Handle type = dataset ? Own(H5Dget_type(*dataset)) : nullptr;
  return type && (H5Tget_class(*type) == H5T_INTEGER || H5Tget_class(*type) == H5T_FLOAT);
}

Hdf5Handle Hdf5Reader::OpenDataset(const std::string& name) const {
  Hdf5Handle dataset = Own(H5Dopen2(*file_, name.c_str(), H5P_DEFAULT));
  if (!dataset) {
    throw InputError("{} in {} cannot be opened; copy the file again, with any that it links to",
                     name, path_.string());
  }
  if (!HoldsNumbers(name)) {
    throw InputError("{} in {} does not hold real numbers; save it as integers or floats", name,
                     path_.string());
  }
  RequireFilters(fmt::format("{} in {}", name, path_.string()), *dataset);
  return dataset;
}

std::vector<Index> Hdf5Reader::Sizes(const std::string& dataset) const {
  const Hdf5Handle space = Own(H5Dget_space(*OpenDataset(dataset)));
  std::array<hsize_t, H5S_MAX_RANK> sizes{};
  const int rank = space ? H5Sget_simple_extent_dims(*space, sizes.data(), nullptr) : 0;
  return {sizes.begin(), sizes.begin() + std::max(rank, 0)};
}

ArrayPtr Hdf5Reader::Array(const std::string& dataset) const {
  const Shape shape = CheckedShape(path_, Sizes(dataset));
  const Hdf5Handle opened = OpenDataset(dataset);
  return std::make_shared<Hdf5Array>(fmt::format("{} in {}", dataset, path_.string()), opened,
                                     shape);
}

std::vector<double> Hdf5Reader::Numbers(const std::string& dataset) const {
  constexpr hssize_t kMostNumbers = 10000000;
  const Hdf5Handle opened = OpenDataset(dataset);
  const hssize_t count = H5Sget_simple_extent_npoints(*Own(H5Dget_space(*opened)));
  std::vector<double> numbers(count >= 0 && count <= kMostNumbers ? count : 0);
  if (std::ssize(numbers) != count ||
      H5Dread(*opened, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data()) < 0) {
    throw InputError("{} in {} is damaged; copy the file again", dataset, path_.string());
  }
  return numbers;
}

Hdf5Handle Hdf5Reader::OpenAttribute(const std::string& object, const char* name) const {
  const Hdf5Handle attribute =
      Own(H5Aopen_by_name(*file_, object.c_str(), name, H5P_DEFAULT, H5P_DEFAULT));
  const Hdf5Handle space = attribute ? Own(H5Aget_space(*attribute)) : nullptr;
  return space && H5Sget_simple_extent_npoints(*space) == 1 ? attribute : nullptr;
}

std::optional<std::string> Hdf5Reader::TextAttribute(const std::string& object,
                                                     const char* name) const {
  const Hdf5Handle attribute = OpenAttribute(object, name);
  const Hdf5Handle type = attribute ? Own(H5Aget_type(*attribute)) : nullptr;
  if (!type || H5Tget_class(*type) != H5T_STRING) return std::nullopt;
  if (H5Tis_variable_str(*type) <= 0) {
    std::vector<char> text(H5Tget_size(*type) + 1);
    if (H5Aread(*attribute, *type, text.data()) < 0) return std::nullopt;
    return std::string(Trim(text.data()));
  }
  char* text = nullptr;
  if (H5Aread(*attribute, *type, static_cast<void*>(&text)) < 0 || text == nullptr)
    return std::nullopt;
  const std::unique_ptr<char, decltype(&H5free_memory)> owner(text, H5free_memory);
  return std::string(Trim(text));
}

std::optional<double> Hdf5Reader::NumberAttribute(const std::string& object,
                                                  const char* name) const {
  const Hdf5Handle attribute = OpenAttribute(object, name);
  double number = 0;
  if (!attribute || H5Aread(*attribute, H5T_NATIVE_DOUBLE, &number) < 0) return std::nullopt;
  return number;
}

Hdf5Writer::Hdf5Writer(const Path& path) {
  BeginHdf5();
  file_ = Own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *FileAccess()));
  RequireWritten(file_ != nullptr);
}

Hdf5Handle Hdf5Writer::CreateDataset(const std::string& name, hid_t type,
                                     const std::vector<Index>& sizes) {
  const Hdf5Handle links = Own(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(*links, 1);
  const Hdf5Handle properties = Own(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(*properties, false);  // The same run then writes the same bytes.
  Hdf5Handle dataset =
      Own(H5Dcreate2(*file_, name.c_str(), type, *SimpleSpace({sizes.begin(), sizes.end()}), *links,
                     *properties, H5P_DEFAULT));
  RequireWritten(dataset != nullptr);
  return dataset;
}

void Hdf5Writer::WriteArray(const std::string& dataset, const std::vector<Index>& sizes,
                            const Stack& images) {
  const Hdf5Handle created = CreateDataset(dataset, H5T_IEEE_F32LE, sizes);
  Block block = {{0, 0, 0}, CheckedShape(dataset, sizes)};
  block.count[0] /= std::ssize(images);
  for (const Image& image : images) {
    const Hdf5Handle selection = SelectBlock(*created, block);
    RequireWritten(H5Dwrite(*created, H5T_NATIVE_FLOAT, *SpaceOf(*selection, block), *selection,
                            H5P_DEFAULT, image.values.data()) >= 0);
    block.begin[0] += block.count[0];
  }
  RequireWritten(H5Dflush(*created) >= 0);
}

void Hdf5Writer::WriteNumbers(const std::string& dataset, const std::vector<double>& numbers) {
  const Hdf5Handle created = CreateDataset(dataset, H5T_IEEE_F64LE, {std::ssize(numbers)});
  RequireWritten(
      H5Dwrite(*created, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data()) >= 0 &&
      H5Dflush(*created) >= 0);
}

void Hdf5Writer::WriteText(const std::string& dataset, const std::string& text) {
  const Hdf5Handle type = TextType();
  const char* const characters = text.c_str();
  RequireWritten(H5Dwrite(*CreateDataset(dataset, *type, {}), *type, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                          static_cast<const void*>(&characters)) >= 0);
}

void Hdf5Writer::WriteAttribute(const std::string& object, const char* name, hid_t type,
                                const void* value) {
  const Hdf5Handle attribute = Own(H5Acreate_by_name(
      *file_, object.c_str(), name, type, *SimpleSpace({}), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  RequireWritten(attribute && H5Awrite(*attribute, type, value) >= 0);
}

void Hdf5Writer::SetAttribute(const std::string& object, const char* name,
                              const std::string& text) {
  const char* const characters = text.c_str();
  WriteAttribute(object, name, *TextType(), static_cast<const void*>(&characters));
}

void Hdf5Writer::SetAttribute(const std::string& object, const char* name, double number) {
  WriteAttribute(object, name, H5T_NATIVE_DOUBLE, &number);
}

void Hdf5Writer::Finish() { RequireWritten(H5Fflush(*file_, H5F_SCOPE_GLOBAL) >= 0); }

}  // namespace splitray
