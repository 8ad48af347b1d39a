#include "splitray/io/hdf5/hdf5_layouts.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/hdf5/data_exchange.h"
#include "splitray/io/hdf5/nxtomo.h"

namespace splitray {
namespace {

// Breadth first, and within limits, since links may form loops.
std::vector<std::string> DatasetsOfRank(const Hdf5Reader& file, size_t least_rank) {
  constexpr size_t kMostObjects = 2000;
  constexpr Index kDeepest = 8;
  std::vector<std::string> found;
  std::vector<std::string> objects = {""};
  for (size_t i = 0; i < std::min(objects.size(), kMostObjects); ++i) {
    const std::string object = objects[i];
    if (i > 0 && file.HoldsNumbers(object)) {
      if (file.Sizes(object).size() >= least_rank) found.push_back(object);
    } else if (std::ranges::count(object, '/') < kDeepest && objects.size() < kMostObjects) {
      for (const std::string& child : file.Children(object + "/"))
        objects.push_back(fmt::format("{}/{}", object, child));
    }
  }
  return found;
}

std::string OnlyDataset(const Hdf5Reader& file, size_t least_rank, std::string_view mend) {
  std::vector<std::string> datasets = DatasetsOfRank(file, 2);
  if (datasets.empty() && least_rank < 2) datasets = DatasetsOfRank(file, least_rank);
  if (datasets.size() == 1) return datasets.front();
  throw InputError(
      "{} has no /exchange/data and no NXtomo entry, and {}; {}", file.path().string(),
      datasets.empty() ? "no other array" : "several other arrays, " + QuoteList(datasets), mend);
}

}  // namespace

RawScan OpenHdf5Scan(const Path& path, const std::string& variable) {
  const Hdf5Reader file(path);
  std::string name = variable.empty() || variable.starts_with('/') ? variable : "/" + variable;
  if (IsDataExchange(file) && (name.empty() || name == "/exchange/data"))
    return OpenExchangeScan(path);

  const std::vector<std::string> entries = NxtomoEntries(file);
  if (name.empty() && entries.size() > 1) {
    throw InputError("{} holds several scans, {}; name one with --variable", path.string(),
                     QuoteList(entries));
  }
  if (name.empty() && !entries.empty()) name = entries.front();
  if (std::ranges::count(entries, name) > 0) return OpenNxtomoScan(file, name);

  if (name.empty()) name = OnlyDataset(file, 2, "name the scan's dataset with --variable");
  if (!file.Has(name)) {
    throw InputError("{} has no {}; its arrays are {}", path.string(), Quote(name),
                     QuoteList(DatasetsOfRank(file, 2)));
  }
  return RawScan::OfArray(file.Array(name), "HDF5, " + name);
}

ArrayPtr OpenHdf5Array(const Path& path) {
  const Hdf5Reader file(path);
  if (IsDataExchange(file)) return OpenExchangeImage(path);
  return file.Array(OnlyDataset(file, 1, "save the one that is meant by itself"));
}

}  // namespace splitray
