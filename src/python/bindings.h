// The parts of the module splitray._native. splitray/_native.pyi gives their signatures.

#pragma once

#include <nanobind/nanobind.h>

namespace splitray::python {

void BindCall(nanobind::module_& module);
void BindCommands(nanobind::module_& module);
void BindProjector(nanobind::module_& module);
void BindSolve(nanobind::module_& module);

}  // namespace splitray::python
