#pragma once

#include <map>

#include "splitray/io/formats/zarr/ome_zarr.h"
#include "splitray/reconstruct/solve_block.h"
#include "splitray/report/json_report.h"

namespace splitray {

// The finished slices of a volume that is not yet whole, in a folder; docs/volumes.md gives the
// format. Each slab is a file of its own, which appears whole or not at all, so any number of
// processes may add to it and any may be killed.
class SlabStore {
 public:
  // With `as_zarr`, the values are kept as the finest level of a Zarr, which can become the output.
  SlabStore(Path folder, const Shape& shape, bool as_zarr = false);

  const Path& folder() const { return folder_; }
  // Where that Zarr is growing, if there is one.
  std::optional<Path> BegunZarr() const;

  // What the run that made the folder said of itself. Null if there is none.
  Json ReadIdentity() const;
  // Whether that run solved its slices in blocks.
  bool IsInBlocks() const;
  // The memory for which it cut them, if they depend on that.
  std::optional<double> BlockMemory() const;
  // Makes or empties the folder, and records those.
  void Begin(const Json& identity, bool in_blocks, std::optional<double> block_memory) const;
  void Remove() const;

  // They are on the disk when this returns.
  void Add(const std::map<Index, SliceResult>& slices) const;

  // Where the state of an unfinished block is kept.
  Path StateFile(Index volume, IndexRange slices) const;
  bool HoldsState() const;
  // Whether this process is the first to ask for that share of the work, since the last DropClaims.
  bool Claim(Index share) const;
  void DropClaims() const;

  struct Entry {
    Path file;
    Index position;
    SliceSummary summary;
  };
  // By slice. A slab that is damaged counts as missing.
  std::map<Index, Entry> Finished() const;
  // All the slices, which must be finished.
  ArrayPtr Volume(std::map<Index, Entry> finished) const;

 private:
  Json ReadRun() const;
  void RemoveFiles() const;

  Path folder_;
  Shape shape_;
  std::optional<ZarrChunks> chunks_;
};

}  // namespace splitray
