#pragma once

namespace splitray::cli {

// Lets a large slice reuse its freed arrays too. That saves a fifth of an FBP's time, and adds
// some tens of megabytes to the peak, so it is not for a run that must keep within a limit.
void KeepLargeFreedArrays();

}  // namespace splitray::cli
