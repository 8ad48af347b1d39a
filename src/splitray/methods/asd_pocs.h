#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

MethodResult RunAsdPocs(const MethodContext& context, Vector<float>& x);

}  // namespace splitray
