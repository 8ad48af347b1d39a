#include "bridge.h"

#include <mpi.h>

#include <chrono>
#include <thread>

namespace {

bool Start(int* rank, int* size, int* on_this_machine) {
  int provided = 0;
  MPI_Comm machine = MPI_COMM_NULL;
  return MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided) == MPI_SUCCESS &&
         MPI_Comm_rank(MPI_COMM_WORLD, rank) == MPI_SUCCESS &&
         MPI_Comm_size(MPI_COMM_WORLD, size) == MPI_SUCCESS &&
         MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine) ==
             MPI_SUCCESS &&
         MPI_Comm_size(machine, on_this_machine) == MPI_SUCCESS &&
         MPI_Comm_free(&machine) == MPI_SUCCESS;
}

// MPI's own barrier spins, on cores that other ranks may need.
void Meet() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

void Finish() {
  Meet();
  MPI_Finalize();
}

}  // namespace

const SplitrayMpiBridge kSplitrayMpiBridge = {Start, Meet, Finish};
