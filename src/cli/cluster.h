#pragma once

#include "splitray/volume/team.h"

namespace splitray::cli {

// The ranks that an MPI launcher started with this one, or else this process alone.
Team JoinTeam();

// Waits for the other ranks. A rank that fails must exit without this: the launcher then ends the
// job.
void LeaveTeam();

}  // namespace splitray::cli
