#include "python/arrays.h"

#include <algorithm>
#include <span>

#include "splitray/core/memory.h"
#include "splitray/io/sample_type.h"

namespace splitray::python {
namespace {

class NumpyArray final : public ArraySource {
 public:
  explicit NumpyArray(AnyArray array) : array_(std::move(array)) {
    const std::vector<Index> sizes(array_.shape_ptr(), array_.shape_ptr() + array_.ndim());
    const SeriesShape series = SeriesShape::Checked("the argument", sizes);
    shape_ = series.shape;
    volumes_ = series.volumes;
    std::copy_backward(array_.stride_ptr(), array_.stride_ptr() + array_.ndim(), strides_.end());
    using enum SampleType::Kind;
    const auto code = static_cast<nb::dlpack::dtype_code>(array_.dtype().code);
    type_ = {code == nb::dlpack::dtype_code::Float
                 ? kFloat
                 : (code == nb::dlpack::dtype_code::Int ? kSigned : kUnsigned),
             static_cast<int>(array_.itemsize())};
  }

  Shape shape() const override { return shape_; }
  Index volumes() const override { return volumes_; }

  Vector<float> Read(const Block& block) const override {
    Vector<float> values(block.size());
    ForEachRun(shape_, block, [&](Index from, Index to) {
      const Index line = from / shape_[2];
      const auto [volume, frame] = std::div(line / shape_[1], shape_[0] / volumes_);
      const Index first = volume * strides_[0] + frame * strides_[1] +
                          line % shape_[1] * strides_[2] + block.begin[2] * strides_[3];
      type_.Decode(static_cast<const char*>(array_.data()) + first * type_.size,
                   strides_[3] * type_.size, std::span(&values[to], block.count[2]));
    });
    return values;
  }

 private:
  AnyArray array_;
  Shape shape_;
  Index volumes_;
  std::array<Index, 4> strides_ = {};  // In samples.
  SampleType type_;
};

}  // namespace

ArrayPtr ToSource(AnyArray array) { return std::make_shared<NumpyArray>(std::move(array)); }

HeldArray HeldArray::Of(Stack images, Index volumes) {
  const Index pixels = images.front().values.size();
  HeldArray held = {{std::ssize(images), images.front().rows, images.front().cols},
                    Vector<float>(std::ssize(images) * pixels),
                    volumes};
  for (Index i = 0; i < std::ssize(images); ++i)
    held.values.segment(i * pixels, pixels) = std::exchange(images[i], {}).values;
  return held;
}

HeldArray HeldArray::Of(const ArraySource& source) {
  const Shape shape = source.shape();
  RequireMemory("the whole scan",
                2 * sizeof(float) * static_cast<double>(shape[0] * shape[1] * shape[2]),
                "give its path to reconstruct, which reads it in parts");
  return {shape, source.Read({{0, 0, 0}, shape}), source.volumes()};
}

nb::object HeldArray::ToNumpy(int axis) && {
  std::vector<size_t> sizes(shape.begin(), shape.end());
  if (volumes > 1) {
    sizes[0] /= volumes;
    sizes.insert(sizes.begin(), volumes);
  } else if (sizes[axis] == 1) {
    sizes.erase(sizes.begin() + axis);
  }
  return python::ToNumpy(std::move(values), sizes);
}

nb::str ToStr(std::string_view text) {
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

nb::list ToStrs(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(ToStr(text));
  return list;
}

}  // namespace splitray::python
