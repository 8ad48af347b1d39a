#include "splitray/core/derived_arrays.h"

#include <algorithm>

namespace splitray {
namespace {

class DifferenceArray final : public ArraySource {
 public:
  DifferenceArray(ArrayPtr minuend, ArrayPtr subtrahend)
      : minuend_(std::move(minuend)), subtrahend_(std::move(subtrahend)) {}

  Shape shape() const override { return minuend_->shape(); }

  Vector<float> Read(const Block& block) const override {
    return minuend_->Read(block) - subtrahend_->Read(block);
  }

 private:
  ArrayPtr minuend_;
  ArrayPtr subtrahend_;
};

class GroupedArray final : public ArraySource {
 public:
  explicit GroupedArray(ArrayPtr source) : source_(std::move(source)) {}

  Shape shape() const override { return source_->shape(); }

  Vector<float> Read(const Block& block) const override {
    constexpr Index kGroupValues = 1 << 25;
    const auto [frames, rows, cols] = shape();
    if (block.count != Shape{1, rows, cols}) return source_->Read(block);
    const Index length = CeilDiv(kGroupValues, rows * cols);
    const Index first = block.begin[0] / length * length;
    if (first != first_) {
      group_ = source_->Read({{first, 0, 0}, {std::min(length, frames - first), rows, cols}});
      first_ = first;
    }
    return group_.segment((block.begin[0] - first) * rows * cols, rows * cols);
  }

 private:
  ArrayPtr source_;
  mutable Index first_ = -1;
  mutable Vector<float> group_;
};

}  // namespace

ArrayPtr Difference(ArrayPtr minuend, ArrayPtr subtrahend) {
  return std::make_shared<DifferenceArray>(std::move(minuend), std::move(subtrahend));
}

ArrayPtr ReadInGroups(ArrayPtr source) { return std::make_shared<GroupedArray>(std::move(source)); }

}  // namespace splitray
