#pragma once

#include "splitray/methods/methods.h"

namespace splitray {

MethodResult RunFbp(const MethodContext& context, Vector<float>& x);
MethodResult RunSirt(const MethodContext& context, Vector<float>& x);
MethodResult RunSart(const MethodContext& context, Vector<float>& x);
MethodResult RunCgls(const MethodContext& context, Vector<float>& x);

MethodResult RunAsdPocs(const MethodContext& context, Vector<float>& x);

}  // namespace splitray
