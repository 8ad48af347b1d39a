#include <matio.h>

#include <algorithm>
#include <cstring>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/text.h"
#include "splitray/io/formats/matlab/matlab_file.h"
#include "splitray/io/sample_type.h"

namespace splitray {
namespace {

// matio reports through a global handler, and often carries on as if nothing had happened.
thread_local bool matio_failed = false;

void NoteMatioMessage(int level, char* /*message*/) {
  matio_failed =
      matio_failed || level == MATIO_LOG_LEVEL_ERROR || level == MATIO_LOG_LEVEL_CRITICAL;
}

std::optional<SampleType> SampleTypeOf(matio_classes type) {
  using enum SampleType::Kind;
  const auto size = static_cast<int>(Mat_SizeOfClass(type));
  if (type == MAT_C_DOUBLE || type == MAT_C_SINGLE) return SampleType{kFloat, size};
  if (type < MAT_C_INT8 || type > MAT_C_UINT64) return std::nullopt;
  return SampleType{(type - MAT_C_INT8) % 2 == 0 ? kSigned : kUnsigned, size};
}

class Matlab5File final : public VariableFile {
 public:
  explicit Matlab5File(Path path);

  const Path& path() const override { return path_; }
  std::vector<std::string> Variables() const override;
  bool Has(const std::string& name) const override { return Find(name) != nullptr; }
  std::vector<Index> Sizes(const std::string& name) const override;
  ArrayPtr Array(const std::string& name) const override;
  std::vector<double> Numbers(const std::string& name) const override;
  std::optional<std::string> Text(const std::string& name) const override;

 private:
  matvar_t* Find(const std::string& name) const;
  const matvar_t& Load(const std::string& name) const;
  const matvar_t& LoadNumbers(const std::string& name) const;
  [[noreturn]] void RefuseDamaged() const;

  Path path_;
  std::shared_ptr<mat_t> file_;
  std::vector<std::shared_ptr<matvar_t>> variables_;
};

Matlab5File::Matlab5File(Path path) : path_(std::move(path)) {
  if (!HasSoundMatlab5Layout(InputFile(path_))) RefuseDamaged();
  Mat_LogInitFunc("splitray", NoteMatioMessage);
  matio_failed = false;
  mat_t* const opened = Mat_Open(path_.c_str(), MAT_ACC_RDONLY);
  if (opened == nullptr) RefuseDamaged();
  file_ = {opened, Mat_Close};
  while (matvar_t* const variable = Mat_VarReadNextInfo(opened)) {
    variables_.emplace_back(variable, Mat_VarFree);
  }
  std::erase_if(variables_, [](const auto& variable) { return variable->name == nullptr; });
  if (matio_failed && variables_.empty()) RefuseDamaged();
}

void Matlab5File::RefuseDamaged() const {
  throw InputError("{} is a damaged or cut-off MAT-file; copy it again", path_.string());
}

std::vector<std::string> Matlab5File::Variables() const {
  std::vector<std::string> names;
  names.reserve(variables_.size());
  for (const auto& variable : variables_) names.emplace_back(variable->name);
  return names;
}

matvar_t* Matlab5File::Find(const std::string& name) const {
  const std::vector<std::string_view> parts = Split(name, '.');
  const auto top = std::ranges::find_if(
      variables_, [&](const auto& variable) { return variable->name == parts[0]; });
  matvar_t* found = top == variables_.end() ? nullptr : top->get();
  for (const std::string_view field : std::span(parts).subspan(1)) {
    if (found == nullptr || found->class_type != MAT_C_STRUCT || found->data == nullptr)
      return nullptr;
    found = Mat_VarGetStructFieldByName(found, std::string(field).c_str(), 0);
  }
  return found != nullptr && found->dims != nullptr ? found : nullptr;
}

std::vector<Index> Matlab5File::Sizes(const std::string& name) const {
  const matvar_t* const variable = Find(name);
  if (variable == nullptr || variable->isComplex != 0 || !SampleTypeOf(variable->class_type))
    return {};
  return {variable->dims, variable->dims + variable->rank};
}

const matvar_t& Matlab5File::Load(const std::string& name) const {
  matvar_t& variable = *Find(name);
  double count = 1;
  for (const size_t size : std::span(variable.dims, variable.rank))
    count *= static_cast<double>(size);
  RequireMemory(fmt::format("{} in {}", name, path_.string()),
                count * (sizeof(double) + sizeof(float)),
                "save it with -v7.3, which is read in parts");
  matio_failed = false;
  if (variable.data == nullptr && Mat_VarReadDataAll(file_.get(), &variable) != 0) RefuseDamaged();
  if (matio_failed || (count > 0 && variable.data == nullptr)) RefuseDamaged();
  return variable;
}

const matvar_t& Matlab5File::LoadNumbers(const std::string& name) const {
  const Shape shape = CheckedShape(path_, Sizes(name));
  const matvar_t& variable = Load(name);
  if (variable.nbytes < shape[0] * shape[1] * shape[2] * Mat_SizeOfClass(variable.class_type)) {
    RefuseDamaged();
  }
  return variable;
}

ArrayPtr Matlab5File::Array(const std::string& name) const {
  const matvar_t& variable = LoadNumbers(name);
  const auto [frames, rows, cols] = CheckedShape(path_, Sizes(name));
  const SampleType type = *SampleTypeOf(variable.class_type);
  Vector<float> values(frames * rows * cols);
  type.Decode(static_cast<const char*>(variable.data), type.size,
              {values.data(), values.data() + values.size()});
  return Permute(InMemory({cols, rows, frames}, std::move(values)), {2, 1, 0});
}

std::vector<double> Matlab5File::Numbers(const std::string& name) const {
  const matvar_t& variable = LoadNumbers(name);
  const Shape shape = CheckedShape(path_, Sizes(name));
  if (variable.class_type == MAT_C_DOUBLE) {
    const auto* const first = static_cast<const double*>(variable.data);
    return {first, first + shape[0] * shape[1] * shape[2]};
  }
  const Vector<float> values = Array(name)->Read({{}, shape});
  return {values.begin(), values.end()};
}

std::optional<std::string> Matlab5File::Text(const std::string& name) const {
  if (!Has(name) || Find(name)->class_type != MAT_C_CHAR) return std::nullopt;
  const matvar_t& variable = Load(name);
  if (variable.data == nullptr) return "";
  std::string text(static_cast<const char*>(variable.data), variable.nbytes);
  std::erase(text, '\0');  // What is left of UTF-16 is right for the ASCII that we look for.
  return std::string(Trim(text));
}

}  // namespace

std::unique_ptr<VariableFile> OpenMatlab5File(const Path& path) {
  return std::make_unique<Matlab5File>(path);
}

}  // namespace splitray
