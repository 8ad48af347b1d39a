#include <algorithm>

#include "splitray/core/text.h"
#include "splitray/io/formats/hdf5/hdf5_file.h"
#include "splitray/io/formats/matlab/matlab_file.h"

namespace splitray {
namespace {

// A struct is a group, and an array is a dataset with its axes reversed.
class Matlab73File final : public VariableFile {
 public:
  explicit Matlab73File(const Path& path) : file_(path) {}

  const Path& path() const override { return file_.path(); }

  std::vector<std::string> Variables() const override {
    std::vector<std::string> names = file_.Children("/");
    std::erase_if(names, [](const std::string& name) { return name.starts_with('#'); });
    return names;
  }

  bool Has(const std::string& name) const override {
    return !name.empty() && file_.Has(PathOf(name));
  }

  std::vector<Index> Sizes(const std::string& name) const override {
    if (!HasValues(name) || IsText(name)) return {};
    std::vector<Index> sizes = file_.Sizes(PathOf(name));
    std::ranges::reverse(sizes);
    if (sizes.size() < 2) sizes.resize(2, 1);
    return sizes;
  }

  ArrayPtr Array(const std::string& name) const override {
    const bool stack = Sizes(name).size() == 3;
    return Permute(file_.Array(PathOf(name)), stack ? std::array{2, 1, 0} : std::array{0, 2, 1});
  }

  std::vector<double> Numbers(const std::string& name) const override {
    return file_.Numbers(PathOf(name));
  }

  std::optional<std::string> Text(const std::string& name) const override {
    if (!HasValues(name) || !IsText(name)) return std::nullopt;
    std::string text;
    for (const double unit : Numbers(name))
      text += unit > 0 && unit < 128 ? static_cast<char>(unit) : '?';
    return std::string(Trim(text));
  }

 private:
  static std::string PathOf(std::string name) {
    std::ranges::replace(name, '.', '/');
    return "/" + name;
  }

  bool HasValues(const std::string& name) const {
    return Has(name) && file_.HoldsNumbers(PathOf(name)) &&
           file_.NumberAttribute(PathOf(name), "MATLAB_empty").value_or(0) == 0;
  }

  bool IsText(const std::string& name) const {
    return file_.TextAttribute(PathOf(name), "MATLAB_class") == "char";
  }

  Hdf5Reader file_;
};

}  // namespace

std::unique_ptr<VariableFile> OpenMatlab73File(const Path& path) {
  return std::make_unique<Matlab73File>(path);
}

}  // namespace splitray
