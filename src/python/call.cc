#include "python/call.h"

#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "python/bindings.h"
#include "python/scans.h"

namespace splitray::python {

void Call::AddOperand(const nb::bytes& operand) {
  operands_.emplace_back(operand.c_str(), operand.size());
}

void Call::AddSetting(std::string name, const nb::bytes& value) {
  settings_.push_back({std::move(name), {value.c_str(), value.size()}, ""});
}

void Call::Attach(const std::string& name, Inputs::Attachment attachment) {
  request_.inputs().Attach(name, std::move(attachment));
}

void Call::Report(std::string_view method, const SliceProgress& progress) {
  ThrowIfInterrupted();
  if (!progress_) return;
  worker_.Ask([&] {
    using namespace nb::literals;
    progress_("fraction"_a = progress.fraction_done, "passes"_a = progress.passes,
              "residual"_a = progress.residual, "slice"_a = progress.slice,
              "method"_a = ToStr(method));
  });
}

void Call::Write(const std::function<void(StagedOutputs&)>& stage) {
  StagedOutputs staged;
  stage(staged);
  ThrowIfInterrupted();
  staged.Commit();
}

void BindCall(nb::module_& module) {
  using Name = const std::string&;
  nb::class_<Call>(module, "Call")
      .def(nb::init<std::string>())
      .def("add_operand", &Call::AddOperand)
      .def("add_setting", &Call::AddSetting)
      .def("set_progress", &Call::set_progress)
      .def("attach_scan",
           [](Call& call, Name name, nb::handle scan) { call.Attach(name, ToRawScan(scan)); })
      .def("attach_array", [](Call& call, Name name,
                              AnyArray array) { call.Attach(name, ToSource(std::move(array))); })
      .def("attach_angles",
           [](Call& call, Name name, std::vector<double> angles) {
             call.Attach(name, std::move(angles));
           })
      .def("attach_matrix",
           [](Call& call, Name name, const Csr<float>& csr) {
             call.Attach(name, std::make_shared<const SparseMatrix<float>>(ToMatrix(csr)));
           })
      .def_prop_ro("notes", [](const Call& call) { return ToStrs(call.notes); })
      .def_prop_ro("shortfalls", [](const Call& call) { return ToStrs(call.shortfalls); });
}

}  // namespace splitray::python
