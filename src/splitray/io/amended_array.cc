#include "splitray/io/amended_array.h"

namespace splitray {
namespace {

class AmendedArray final : public ArraySource {
 public:
  AmendedArray(ArrayPtr source, Amendments amendments)
      : source_(std::move(source)), amendments_(std::move(amendments)) {}

  Shape shape() const override { return source_->shape(); }
  Shape granule() const override { return source_->granule(); }

  std::vector<std::string> notes() const override {
    std::vector<std::string> all = source_->notes();
    all.insert(all.end(), amendments_.notes.begin(), amendments_.notes.end());
    return all;
  }

  Vector<float> Read(const Block& block) const override {
    Block stored = block;
    const auto mirror = [&](int axis) {
      stored.begin[axis] = shape()[axis] - block.begin[axis] - block.count[axis];
    };
    if (amendments_.reverse_rows) mirror(1);
    if (amendments_.reverse_columns) mirror(2);
    Vector<float> values = source_->Read(stored);
    if (amendments_.scale != 1) values *= amendments_.scale;
    if (amendments_.offset != 0) values += amendments_.offset;
    for (Index i = 0; i < block.count[0]; ++i) {
      Eigen::Map<Array2D> frame(values.data() + i * block.count[1] * block.count[2], block.count[1],
                                block.count[2]);
      if (amendments_.reverse_rows) frame.colwise().reverseInPlace();
      if (amendments_.reverse_columns) frame.rowwise().reverseInPlace();
    }
    return values;
  }

 private:
  ArrayPtr source_;
  Amendments amendments_;
};

}  // namespace

ArrayPtr Amended(ArrayPtr source, Amendments amendments) {
  if (!source) return nullptr;
  return std::make_shared<AmendedArray>(std::move(source), std::move(amendments));
}

}  // namespace splitray
