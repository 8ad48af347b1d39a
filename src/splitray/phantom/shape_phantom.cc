#include "splitray/phantom/shape_phantom.h"

#include <array>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

constexpr std::string_view kPhantomHeader = "splitray-phantom";
constexpr Index kPhantomVersion = 1;
constexpr Index kMaxShapes = 100000;

// The centre of the i-th of `count` equal parts of [−½, ½].
double PartCenter(Index i, Index count) {
  return (static_cast<double>(i) - Middle(count)) / static_cast<double>(count);
}

PhantomShape ParseShape(const std::vector<std::string_view>& words) {
  constexpr std::array<std::string_view, 6> kFields = {"value", "x", "y", "a", "b", "angle"};
  constexpr double kLargest = 1e9;
  const PhantomShape::Kind kind = FindNamed(kShapeKinds, "shape", Lowercase(words[0])).value;
  if (words.size() != 6 && words.size() != 7) {
    throw InputError("{} numbers follow the shape; write: {} VALUE X Y A B [ANGLE]",
                     words.size() - 1, words[0]);
  }
  std::array<double, 6> numbers{};
  for (size_t i = 0; i + 1 < words.size(); ++i) {
    numbers[i] = ParseNumber(kFields[i], words[i + 1]);
    RequireWithin(kFields[i], numbers[i], i == 3 || i == 4 ? 1 / kLargest : -kLargest, kLargest);
  }
  const auto [value, x, y, a, b, angle] = numbers;
  return {kind, value, x, y, a, b, angle};
}

void CheckPhantomVersion(const std::vector<std::string_view>& words) {
  if (words.size() != 2 || ParseInteger("the version", words[1]) != kPhantomVersion) {
    throw InputError("this release reads '{} {}' files only; upgrade Splitray", kPhantomHeader,
                     kPhantomVersion);
  }
}

}  // namespace

ShapePhantom ShapePhantom::Parse(std::string_view source, std::string_view text) {
  std::vector<PhantomShape> shapes;
  for (const TextLine& line : ContentLines(text)) {
    const std::vector<std::string_view> words = Words(line.text);
    try {
      if (words[0] == kPhantomHeader) {
        CheckPhantomVersion(words);
      } else {
        shapes.push_back(ParseShape(words));
      }
    } catch (const InputError& error) {
      throw InputError("{}, line {}: {}", source, line.number, error.what());
    }
  }
  if (shapes.empty() || std::ssize(shapes) > kMaxShapes) {
    throw InputError("{} has {} shapes; write from 1 to {} lines such as 'ellipse 1 0 0 0.5 0.5'",
                     source, shapes.size(), kMaxShapes);
  }
  return ShapePhantom(std::move(shapes));
}

Image ShapePhantom::Draw(Index size) const {
  constexpr Index kSamples = 4;         // Along each side of a pixel.
  constexpr double kCancelled = 1e-14;  // What rounding leaves of 1 − 0.8 − 0.2.
  RequireDrawable(size);
  const Index fine = kSamples * size;
  Image image(size, size);
  ParallelFor(size, [&](Index row) {
    Vector<double> sums = Vector<double>::Zero(size);
    for (const PhantomShape& shape : shapes_) {
      if (!shape.Reaches(-2 * PartCenter(row, size), 1 / static_cast<double>(size))) continue;
      for (Index i = row * kSamples; i < (row + 1) * kSamples; ++i) {
        const double y = -2 * PartCenter(i, fine);
        for (Index j = 0; j < fine; ++j)
          sums[j / kSamples] += shape.ValueAt(2 * PartCenter(j, fine), y);
      }
    }
    sums = (sums.abs() > kCancelled * sums.abs().maxCoeff()).select(sums, 0);
    image.row(row) = (sums / Square(kSamples)).cast<float>();
  });
  return image;
}

Image ShapePhantom::Project(const Geometry& geometry) const {
  const double half_width = static_cast<double>(geometry.size) * geometry.pixel_size / 2;
  Image sinogram(geometry.views(), geometry.bins);
  ParallelFor(geometry.views(), [&](Index view) {
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      double sum = 0;
      for (Index i = 0; i < kRaysPerBin; ++i) {
        Ray ray = geometry.RayAt(view, static_cast<double>(bin) + PartCenter(i, kRaysPerBin));
        ray.distance /= half_width;
        for (const PhantomShape& shape : shapes_) sum += shape.LineIntegral(ray);
      }
      sinogram(view, bin) = static_cast<float>(half_width * sum / kRaysPerBin);
    }
  });
  return sinogram;
}

std::string_view BuiltInPhantom::Description() const {
  return Trim(text.substr(1, text.find('\n')));
}

const std::vector<BuiltInPhantom>& BuiltInPhantoms() {
  static const std::vector<BuiltInPhantom> kPhantoms = {
#include "built_in_phantoms.inc"
  };
  return kPhantoms;
}

}  // namespace splitray
