#include <dlfcn.h>

#include <cstdlib>

#include "cli/console.h"
#include "cli/process.h"
#include "mpi/bridge.h"
#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/core/text.h"
#include "splitray/io/file.h"

namespace splitray::cli {
namespace {

const SplitrayMpiBridge* joined_bridge = nullptr;

double NumberInEnvironment(const char* name, double otherwise) {
  const char* const text = std::getenv(name);
  return text != nullptr ? ToNumber(text).value_or(otherwise) : otherwise;
}

bool LaunchedWithOthers() {
  if (NumberInEnvironment("SPLITRAY_MPI", 1) == 0) return false;
  const bool by_slurm =
      std::getenv("PMIX_RANK") != nullptr && NumberInEnvironment("SLURM_STEP_NUM_TASKS", 1) > 1;
  return by_slurm || NumberInEnvironment("OMPI_COMM_WORLD_SIZE", 1) > 1 ||
         NumberInEnvironment("PMI_SIZE", 1) > 1;
}

const SplitrayMpiBridge& LoadBridge() {
  std::error_code ignored;
  const Path folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  // Beside the program in a build or a wheel, and among the libraries once installed.
  Path module = folder / "libsplitray_mpi.so";
  if (!std::filesystem::exists(module, ignored))
    module = folder / SPLITRAY_MODULE_FOLDER / module.filename();
  // Open MPI's own plug-ins look for its symbols globally.
  void* const handle = dlopen(module.c_str(), RTLD_NOW | RTLD_GLOBAL);
  const void* const bridge = handle != nullptr ? dlsym(handle, "kSplitrayMpiBridge") : nullptr;
  if (bridge == nullptr) {
    throw InputError(
        "this is one of several MPI ranks, but MPI cannot be loaded ({}); install libopenmpi-dev "
        "and build again, or set SPLITRAY_MPI=0 to run alone",
        dlerror());
  }
  return *static_cast<const SplitrayMpiBridge*>(bridge);
}

}  // namespace

Team JoinTeam(bool has_stated_threads) {
  if (!LaunchedWithOthers()) {
    const double tasks = NumberInEnvironment("SLURM_STEP_NUM_TASKS", 1);
    if (tasks > 1 && NumberInEnvironment("SPLITRAY_MPI", 1) != 0) {
      PrintNote(fmt::format(
          "srun started {:g} tasks without MPI, so each solves its whole scan by itself; give srun "
          "--mpi=pmix to share one, or set SPLITRAY_MPI=0 if this is meant",
          tasks));
    }
    return {};
  }
  const SplitrayMpiBridge& bridge = LoadBridge();
  int rank = 0;
  int size = 1;
  int on_this_machine = 1;
  if (!bridge.start(&rank, &size, &on_this_machine)) throw SystemError("MPI did not start");
  if (size == 1) {
    throw InputError(
        "the launcher is not of the MPI that this was built with; use that MPI's mpirun, or set "
        "SPLITRAY_MPI=0");
  }
  joined_bridge = &bridge;
  ShareMemoryAmong(on_this_machine);
  if (!has_stated_threads) ShareCoresAmong(on_this_machine);
  return {rank, size, bridge.meet};
}

void LeaveTeam() {
  if (joined_bridge != nullptr) std::exchange(joined_bridge, nullptr)->finish();
}

}  // namespace splitray::cli
