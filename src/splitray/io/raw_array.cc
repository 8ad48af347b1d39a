#include "splitray/io/raw_array.h"

#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"

namespace splitray {
namespace {

class RawArray final : public ArraySource {
 public:
  RawArray(const Path& path, Index offset, const Shape& shape, SampleType type)
      : file_(path), offset_(offset), shape_(shape), type_(type) {
    const double promised = static_cast<double>(shape[0] * shape[1] * shape[2]) * type.size;
    const auto held = static_cast<double>(std::max<Index>(file_.size() - offset, 0));
    if (promised > held) {
      throw InputError(
          "{} is cut off: its header promises {} of values, and it holds {}; copy it again",
          path.string(), FormatBytes(promised), FormatBytes(held));
    }
  }

  Shape shape() const override { return shape_; }

  Vector<float> Read(const Block& block) const override {
    Vector<float> values(block.size());
    std::vector<char> run(block.count[2] * type_.size);
    ForEachRun(shape_, block, [&](Index from, Index to) {
      file_.Read(offset_ + from * type_.size, run);
      type_.Decode(run.data(), type_.size, std::span(&values[to], block.count[2]));
    });
    return values;
  }

 private:
  InputFile file_;
  Index offset_;
  Shape shape_;
  SampleType type_;
};

}  // namespace

ArrayPtr OpenRawArray(const Path& path, Index offset, const Shape& shape, SampleType type) {
  return std::make_shared<RawArray>(path, offset, shape, type);
}

}  // namespace splitray
