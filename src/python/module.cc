
#include "python/arrays.h"
#include "python/bindings.h"
#include "python/worker.h"
#include "splitray/core/error.h"
#include "splitray/core/version.h"

namespace splitray::python {
namespace {

void Raise(nb::handle type, const std::exception& error) {
  PyErr_SetObject(type.ptr(), ToStr(error.what()).ptr());
}

void Translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    Raise(nb::module_::import_("splitray._errors").attr("InputError"), error);
  } catch (const SystemError& error) {
    Raise(PyExc_OSError, error);
  }
}

}  // namespace

NB_MODULE(_native, module) {
  nb::register_exception_translator(Translate);
  module.attr("version") = ToStr(kVersion);
  nb::module_::import_("atexit").attr("register")(nb::cpp_function(Worker::StopOthers));
  BindCall(module);
  BindCommands(module);
  BindProjector(module);
  BindSolve(module);
}

}  // namespace splitray::python
