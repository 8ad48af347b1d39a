#pragma once

#include <string>
#include <vector>

#include "splitray/core/picture.h"

namespace splitray {

struct Curve {
  std::string label;
  std::vector<std::pair<double, double>> points;  // Those that are not finite are left out.
};

struct Plot {
  std::string x_label;
  std::string y_label;
  std::vector<Curve> curves;
  bool log_x = false;
};

Picture DrawPlot(const Plot& plot);

}  // namespace splitray
