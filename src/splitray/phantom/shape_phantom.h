#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "splitray/phantom/phantom.h"
#include "splitray/phantom/shape.h"

namespace splitray {

// A sum of shapes, in coordinates that run from −1 to 1 across the image.
class ShapePhantom final : public Phantom {
 public:
  explicit ShapePhantom(std::vector<PhantomShape> shapes) : shapes_(std::move(shapes)) {}

  // Reads the text format of docs/phantoms.md. `source` names the text in errors.
  static ShapePhantom Parse(std::string_view source, std::string_view text);

  Image Draw(Index size) const override;
  Image Project(const Geometry& geometry) const override;

 private:
  std::vector<PhantomShape> shapes_;
};

struct BuiltInPhantom {
  // The comment on the text's first line.
  std::string_view Description() const;

  std::string_view name;
  std::string_view text;
};

// The files of phantoms/, compiled in.
const std::vector<BuiltInPhantom>& BuiltInPhantoms();

}  // namespace splitray
