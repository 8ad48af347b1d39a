#include "splitray/core/detector_rows.h"

#include <algorithm>
#include <map>

#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"

namespace splitray {
namespace {

constexpr Index kValuesAtOnce = 1 << 20;

}  // namespace

Stack ReadRows(const ArraySource& source, const std::vector<Index>& rows) {
  const auto [frames, all_rows, bins] = source.shape();
  const Shape granule = source.granule();
  RequireMemory(
      "reading the scan",
      sizeof(float) * static_cast<double>(frames * bins) * static_cast<double>(rows.size()) +
          ReadingOverhead(source),
      "bin the scan, or save it in smaller chunks");
  std::map<Index, Index> places;
  for (Index i = 0; i < std::ssize(rows); ++i) places[rows[i]] = i;

  Stack images(rows.size());
  for (Image& image : images) image = Image(frames, bins);
  const Index most_rows =
      granule[1] * std::max<Index>(kValuesAtOnce / (granule[0] * granule[1] * bins), 1);
  for (auto first = places.begin(); first != places.end();) {
    // A run of rows whose granules are the same or adjacent.
    const Index top = first->first;
    const Index limit = top / granule[1] * granule[1] + most_rows;
    Index bottom = top;
    auto end = first;
    while (end != places.end() && end->first < limit &&
           end->first / granule[1] <= bottom / granule[1] + 1) {
      bottom = end++->first;
    }
    const Index height = bottom - top + 1;
    const Index batch =
        granule[0] * std::max<Index>(kValuesAtOnce / (granule[0] * height * bins), 1);
    for (Index frame = 0; frame < frames; frame += batch) {
      ThrowIfInterrupted();
      const Index count = std::min(batch, frames - frame);
      const Vector<float> block = source.Read({{frame, top, 0}, {count, height, bins}});
      for (auto place = first; place != end; ++place) {
        for (Index i = 0; i < count; ++i) {
          images[place->second].row(frame + i) =
              block.segment((i * height + place->first - top) * bins, bins);
        }
      }
    }
    first = end;
  }
  return images;
}

double ReadingOverhead(const ArraySource& source) {
  constexpr double kCopies = 4;  // As it is decompressed, converted and reordered.
  const Shape granule = source.granule();
  return kCopies * sizeof(float) *
         static_cast<double>(std::max(granule[0] * granule[1] * source.shape()[2], kValuesAtOnce));
}

}  // namespace splitray
