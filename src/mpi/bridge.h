#pragma once

// All that the program needs of MPI. It is a module that is loaded only under mpirun, so that an
// ordinary run neither needs MPI's libraries nor waits for them to load.

struct SplitrayMpiBridge {
  bool (*start)(int* rank, int* size, int* on_this_machine);
  void (*meet)();
  void (*finish)();
};

extern "C" const SplitrayMpiBridge kSplitrayMpiBridge;
