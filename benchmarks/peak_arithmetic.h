#pragma once

namespace splitray {

// Does independent multiply-adds in the widest registers, and returns how many operations they
// were.
double MultiplyAndAdd();

}  // namespace splitray
