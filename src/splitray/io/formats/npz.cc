#include "splitray/io/formats/npz.h"

#include <map>

#include "splitray/io/formats/npy.h"
#include "splitray/io/formats/zip_archive.h"
#include "splitray/io/variables.h"

namespace splitray {
namespace {

class NpzFile final : public VariableFile {
 public:
  explicit NpzFile(Path path) : path_(std::move(path)) {
    for (auto& [name, bytes] : OpenZipMembers(path_)) {
      if (!name.ends_with(".npy")) continue;
      NpyHeader header = ReadNpyHeader(bytes);
      arrays_[name.substr(0, name.rfind('.'))] = {std::move(bytes), std::move(header)};
    }
    if (arrays_.empty()) {
      throw InputError(
          "{} is a ZIP archive with no NumPy arrays; unpack it, and name what it holds",
          path_.string());
    }
  }

  const Path& path() const override { return path_; }

  std::vector<std::string> Variables() const override {
    std::vector<std::string> names;
    names.reserve(arrays_.size());
    for (const auto& [name, array] : arrays_) names.push_back(name);
    return names;
  }

  bool Has(const std::string& name) const override { return arrays_.contains(name); }

  std::vector<Index> Sizes(const std::string& name) const override {
    if (!Has(name) || !SampleTypeOfNumpyCode(arrays_.at(name).header.type_code)) return {};
    return arrays_.at(name).header.sizes;
  }

  ArrayPtr Array(const std::string& name) const override {
    return OpenNpyBytes(arrays_.at(name).bytes);
  }

  std::vector<double> Numbers(const std::string& name) const override {
    const ArrayPtr array = Array(name);
    const Vector<float> rounded = array->Read({{}, array->shape()});
    std::vector<double> numbers(rounded.begin(), rounded.end());
    const auto& [bytes, header] = arrays_.at(name);
    if (const SampleType type = *SampleTypeOfNumpyCode(header.type_code);
        type.kind == SampleType::Kind::kFloat && type.size == sizeof(double) && !type.swapped) {
      bytes.read(header.bytes,
                 {reinterpret_cast<char*>(numbers.data()), numbers.size() * sizeof(double)});
    }
    return numbers;
  }

  std::optional<std::string> Text(const std::string& /*name*/) const override {
    return std::nullopt;
  }

 private:
  struct Member {
    ByteSource bytes;
    NpyHeader header;
  };

  Path path_;
  std::map<std::string, Member> arrays_;
};

}  // namespace

ArrayPtr OpenNpzArray(const Path& path) { return OpenOnlyVariable(NpzFile(path)); }

RawScan OpenNpzScan(const Path& path, const std::string& variable) {
  return OpenScanOfVariables(NpzFile(path), variable, "NumPy archive");
}

void TakeNpzAngles(const Path& path, const std::string& name, RawScan& scan) {
  TakeAngles(NpzFile(path), name, scan);
}

}  // namespace splitray
