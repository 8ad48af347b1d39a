#include "splitray/reconstruct/slice_stream.h"

#include "splitray/reconstruct/block_stream.h"
#include "splitray/reconstruct/cone/cone_stream.h"

namespace splitray {

std::unique_ptr<SliceStream> SliceStream::For(const PreparedScan& scan,
                                              const ReconstructOptions& options,
                                              Index kept_images) {
  options.Validate();
  if (options.matrix && scan.options().needs_geometry) {
    throw InputError(
        "a matrix stands for the geometry; prepare the scan with needs_geometry = false");
  }
  if (scan.cone()) return std::make_unique<ConeStream>(scan, options, kept_images);
  return std::make_unique<BlockStream>(scan, options, kept_images);
}

}  // namespace splitray
