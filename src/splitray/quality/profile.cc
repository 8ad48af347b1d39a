#include "splitray/quality/profile.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

// Each is (row, column).
std::pair<Eigen::Array2d, Eigen::Array2d> ParseLine(const Image& image, std::string_view line) {
  const Eigen::Array2d last(image.rows - 1, image.cols - 1);
  const auto coordinate = [&](int axis, std::string_view text) {
    const char* const what = axis == 0 ? "the row of --profile" : "the column of --profile";
    const double value = ParseNumber(what, text);
    RequireWithin(what, value, 0, last[axis]);
    return value;
  };
  if (const auto sides = Split(line, '=');
      sides.size() == 2 && (sides[0] == "row" || sides[0] == "column")) {
    const int axis = sides[0] == "row" ? 0 : 1;
    std::pair<Eigen::Array2d, Eigen::Array2d> ends = {{0, 0}, last};
    ends.first[axis] = ends.second[axis] = coordinate(axis, sides[1]);
    return ends;
  }
  const auto ends = Split(line, ':');
  const auto from = Split(ends.front(), ',');
  const auto to = Split(ends.back(), ',');
  if (ends.size() != 2 || from.size() != 2 || to.size() != 2) {
    throw InputError("--profile is {}; write row=R, column=C or R0,C0:R1,C1", Quote(line));
  }
  return {{coordinate(0, from[0]), coordinate(1, from[1])},
          {coordinate(0, to[0]), coordinate(1, to[1])}};
}

double Interpolate(const Image& image, double row, double column) {
  const auto along = [&](double r) {
    const auto at = [&](double c) { return double{image(std::lround(r), std::lround(c))}; };
    return std::lerp(at(std::floor(column)), at(std::ceil(column)), column - std::floor(column));
  };
  return std::lerp(along(std::floor(row)), along(std::ceil(row)), row - std::floor(row));
}

}  // namespace

std::vector<ProfilePoint> Profile(const Image& image, std::string_view line) {
  const auto ends = ParseLine(image, line);
  const Eigen::Array2d& from = ends.first;
  const Eigen::Array2d& to = ends.second;
  const double length = (to - from).matrix().norm();
  const double steps = std::ceil(length);
  std::vector<ProfilePoint> points;
  for (Index i = 0; i <= static_cast<Index>(steps); ++i) {
    const auto part = [&](double whole) {
      return whole * static_cast<double>(i) / std::max(steps, 1.0);
    };
    const auto place = [&](double a, double b) {
      return std::clamp(a + part(b - a), std::min(a, b), std::max(a, b));
    };
    const double row = place(from[0], to[0]);
    const double column = place(from[1], to[1]);
    points.push_back({part(length), row, column, Interpolate(image, row, column)});
  }
  return points;
}

}  // namespace splitray
